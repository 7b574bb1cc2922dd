/* Reading and building the plain R lists that cross .Call. The R side has checked the user's input,
 * so a value of the wrong shape here is a fault in the package, and gets a plain error. */
#ifndef SKETCHLM_VALUES_H
#define SKETCHLM_VALUES_H

#define R_NO_REMAP
#include <Rinternals.h>
#include <stdbool.h>

/* R_NilValue if the list has no such name. */
SEXP field(SEXP list, const char *name);

/* Zero, or false, if the field is NULL. */
double field_number(SEXP list, const char *name);
size_t field_size(SEXP list, const char *name);
bool field_flag(SEXP list, const char *name);

/* A double vector of the given length, read in place. */
const double *doubles_of(SEXP x, size_t length);

size_t length_of(SEXP x);

static inline void require(bool condition, const char *what) {
  if (!condition) Rf_error("internal error in sketchlm: invalid %s", what);
}

/* Puts a new vector, or matrix, in a list at the place that has `name`. */
SEXP set_field(SEXP list, const char *name, SEXP value);
double *new_doubles(SEXP list, const char *name, size_t length);
double *new_matrix(SEXP list, const char *name, size_t rows, size_t columns);
int *new_integers(SEXP list, const char *name, SEXPTYPE type, size_t length);

#endif
