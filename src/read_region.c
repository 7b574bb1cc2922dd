#include "read_region.h"

#include <math.h>
#include <string.h>

#include "kernel/runtime.h"

static void read_balls(SEXP specs, region *w) {
  ball *const balls = scratch(length_of(specs), sizeof(ball));
  for (size_t b = 0; b < length_of(specs); b++) {
    SEXP one = VECTOR_ELT(specs, (R_xlen_t)b);
    balls[b] = (ball){(int)field_number(one, "norm"), field_number(one, "radius"),
                      doubles_of(field(one, "weight"), w->d)};
  }
  w->balls = balls;
  w->ball_count = length_of(specs);
}

static void read_rows_of(SEXP spec, region *w) {
  if (Rf_isNull(spec)) return;
  w->row_count = length_of(field(spec, "lower"));
  w->rows = doubles_of(field(spec, "normals"), w->row_count * w->d);
  w->row_lower = doubles_of(field(spec, "lower"), w->row_count);
  w->row_upper = doubles_of(field(spec, "upper"), w->row_count);
}

/* The R function checks what the user's returns. If it signals an error, R takes back all scratch
 * memory on the way out. */
static void call_projection(void *function, size_t count, double *values) {
  SEXP point = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)count));
  memcpy(REAL(point), values, count * sizeof(double));
  SEXP call = PROTECT(Rf_lang2(function, point));
  SEXP nearest = PROTECT(Rf_eval(call, R_BaseEnv));
  memcpy(values, doubles_of(nearest, count), count * sizeof(double));
  UNPROTECT(3);
}

/* Positions from 1 to `most`, counted from 0. */
static size_t *read_positions(SEXP positions, size_t most) {
  require(TYPEOF(positions) == INTSXP, "positions");
  size_t *const from_zero = scratch(length_of(positions), sizeof(size_t));
  for (size_t i = 0; i < length_of(positions); i++) {
    const int position = INTEGER_RO(positions)[i];
    require(position >= 1 && (size_t)position <= most, "position");
    from_zero[i] = (size_t)position - 1;
  }
  return from_zero;
}

static void read_user_sets(SEXP specs, region *w) {
  user_set *const sets = scratch(length_of(specs), sizeof(user_set));
  for (size_t i = 0; i < length_of(specs); i++) {
    SEXP one = VECTOR_ELT(specs, (R_xlen_t)i);
    require(Rf_isFunction(field(one, "project")), "projection");
    const size_t count = length_of(field(one, "on"));
    sets[i] = (user_set){call_projection, field(one, "project"),
                         read_positions(field(one, "on"), w->d), count, scratch(w->d, sizeof(int))};
  }
  w->user_sets = sets;
  w->user_set_count = length_of(specs);
}

/* The objective is the RSS plus `weight` times the penalty. */
static penalty read_penalty(SEXP spec, size_t d) {
  if (Rf_isNull(spec)) return (penalty){.strength = 1};
  const double weight = field_number(spec, "weight");
  require(weight > 0 && isfinite(weight), "weight of a penalty");
  const int shift = ilogb(weight) / 2;
  return (penalty){doubles_of(field(spec, "price"), d), doubles_of(field(spec, "root"), d),
                   ldexp(weight, -2 * shift), shift};
}

region read_region(SEXP spec, size_t d) {
  region w = {.d = d,
              .lower = doubles_of(field(spec, "lower"), d),
              .upper = doubles_of(field(spec, "upper"), d),
              .cost = read_penalty(field(spec, "penalty"), d)};
  read_balls(field(spec, "balls"), &w);
  read_rows_of(field(spec, "rows"), &w);
  read_user_sets(field(spec, "user_sets"), &w);
  return w;
}

factor read_factor_of(SEXP reduced) {
  const size_t k = length_of(field(reduced, "rho"));
  require(k > 0, "reduced problem");
  const size_t d = length_of(field(reduced, "z")) / k;
  const factor f = factor_uninitialized(d, k);
  memcpy(f.r, doubles_of(field(reduced, "r"), d * d), d * d * sizeof(double));
  memcpy(factor_column(&f, d), doubles_of(field(reduced, "z"), d * k), d * k * sizeof(double));
  memcpy(f.rho, doubles_of(field(reduced, "rho"), k), k * sizeof(double));
  return f;
}

void write_verdict(SEXP list, verdict v) {
  *new_integers(list, "holds", LGLSXP, 1) = v.holds;
  *new_doubles(list, "gap", 1) = v.gap;
  *new_doubles(list, "miss", 1) = v.miss;
}
