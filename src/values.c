#include "values.h"

#include <string.h>

#include "kernel/runtime.h"

static R_xlen_t position_of(SEXP list, const char *name) {
  require(TYPEOF(list) == VECSXP, "list");
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  const R_xlen_t count = Rf_xlength(names);
  const SEXP *const strings = count > 0 ? STRING_PTR_RO(names) : NULL;
  for (R_xlen_t i = 0; i < count; i++) {
    const char *const text = CHAR(strings[i]);
    if (text[0] == name[0] && strcmp(text, name) == 0) return i;
  }
  return -1;
}

SEXP field(SEXP list, const char *name) {
  const R_xlen_t position = position_of(list, name);
  return position < 0 ? R_NilValue : VECTOR_ELT(list, position);
}

double field_number(SEXP list, const char *name) {
  SEXP value = field(list, name);
  return Rf_isNull(value) ? 0 : Rf_asReal(value);
}

size_t field_size(SEXP list, const char *name) {
  const double value = field_number(list, name);
  require(value >= 0 && value <= 0x1p53, name);
  return (size_t)value;
}

bool field_flag(SEXP list, const char *name) {
  return field_number(list, name) != 0;
}

size_t length_of(SEXP x) {
  return (size_t)Rf_xlength(x);
}

const double *doubles_of(SEXP x, size_t length) {
  require(TYPEOF(x) == REALSXP && length_of(x) == length, "numeric vector");
  return REAL_RO(x);
}

SEXP set_field(SEXP list, const char *name, SEXP value) {
  PROTECT(value);
  const R_xlen_t position = position_of(list, name);
  require(position >= 0, name);
  SET_VECTOR_ELT(list, position, value);
  UNPROTECT(1);
  return value;
}

double *new_doubles(SEXP list, const char *name, size_t length) {
  double *const values = REAL(set_field(list, name, Rf_allocVector(REALSXP, (R_xlen_t)length)));
  prefer_large_pages(values, length * sizeof(double));
  return values;
}

double *new_matrix(SEXP list, const char *name, size_t rows, size_t columns) {
  return REAL(set_field(list, name, Rf_allocMatrix(REALSXP, (int)rows, (int)columns)));
}

int *new_integers(SEXP list, const char *name, SEXPTYPE type, size_t length) {
  SEXP vector = set_field(list, name, Rf_allocVector(type, (R_xlen_t)length));
  return type == LGLSXP ? LOGICAL(vector) : INTEGER(vector);
}
