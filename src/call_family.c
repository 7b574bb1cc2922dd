/* .Call entries of generalized linear models. */
#include "calls.h"
#include "family/score.h"
#include "family/secant.h"
#include "read_design.h"

static loss read_loss(SEXP spec) {
  const size_t link = field_size(spec, "link"), variance = field_size(spec, "variance");
  require(link <= LINK_POWER && variance <= VARIANCE_NEGATIVE_BINOMIAL, "loss");
  return (loss){(link_kind)link, field_number(spec, "link_power"), (variance_kind)variance,
                field_number(spec, "parameter")};
}

static const double *optional_doubles(SEXP x, size_t length) {
  return Rf_isNull(x) ? NULL : doubles_of(x, length);
}

static const int *integers_of_length(SEXP x, size_t length) {
  require(TYPEOF(x) == INTSXP && length_of(x) == length, "folds");
  return INTEGER_RO(x);
}

/* `task` has the inputs of a score_pass by name, and `rows` asks for the rows' values. Its
 * `curvature` is overwritten: R/family-rows.R owns that vector, and lends it to every pass. */
SEXP call_score(SEXP design_spec, SEXP loss_spec, SEXP task, SEXP control) {
  const design a = read_design(design_spec, control);
  const loss f = read_loss(loss_spec);
  const size_t length = field_size(design_spec, "length"), count = field_size(task, "count");
  SEXP curvature = field(task, "curvature"), fold = field(design_spec, "fold");
  const bool rows = field_flag(task, "rows");
  require(a.k == 1 &&
              (count == 1 || (!rows && Rf_isNull(curvature) && Rf_isNull(field(task, "step")))),
          "points");

  const char *names[] = {"totals", "score", "eta", "mean", "weights", "residuals", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  score_pass pass = {.f = &f,
                     .count = count,
                     .x = optional_doubles(field(task, "x"), a.d * count),
                     .least = field_number(task, "least"),
                     .step = optional_doubles(field(task, "step"), a.d),
                     .totals = new_matrix(value, "totals", TOTAL_COUNT, count),
                     .score = new_matrix(value, "score", a.d, count),
                     .curvature = optional_doubles(curvature, length) ? REAL(curvature) : NULL,
                     .observed = field_flag(task, "observed")};
  if (!Rf_isNull(fold)) {
    pass.fold = integers_of_length(fold, length);
    pass.forward = field_flag(design_spec, "forward");
    pass.left_out = integers_of_length(field(task, "left_out"), count);
  }
  if (rows) {
    pass.eta = new_doubles(value, "eta", a.n);
    pass.mean = new_doubles(value, "mean", a.n);
    pass.weight = new_doubles(value, "weights", a.n);
    pass.residual = new_doubles(value, "residuals", a.n);
  }
  design_score(&a, &pass);
  UNPROTECT(1);
  return value;
}

SEXP call_secant_update(SEXP r, SEXP step, SEXP change) {
  const size_t d = length_of(step);
  require(d > 0 && TYPEOF(r) == REALSXP && length_of(r) == d * d, "factor");
  SEXP updated = PROTECT(Rf_duplicate(r));
  secant_update(d, REAL(updated), doubles_of(step, d), doubles_of(change, d));
  UNPROTECT(1);
  return updated;
}
