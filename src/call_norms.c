/* The .Call entries for norms: of a matrix's columns or rows, and of the mapped rows of a design,
 * which give leverages and the standard errors of predictions. */
#include <math.h>

#include "calls.h"
#include "design/row_norms.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "read_design.h"

SEXP call_squared_row_norms(SEXP design_spec, SEXP t, SEXP centre, SEXP control) {
  const design a = read_design(design_spec, control);
  const size_t count = length_of(centre);
  const row_map map = {doubles_of(t, a.d * count), doubles_of(centre, count), count, false};
  SEXP squares = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)a.n));
  design_squared_row_norms(&a, map, REAL(squares));
  UNPROTECT(1);
  return squares;
}

/* A vector counts as one column. */
SEXP call_column_norms(SEXP x) {
  const size_t rows = (size_t)Rf_nrows(x), columns = (size_t)Rf_ncols(x);
  const double *const values = doubles_of(x, rows * columns);
  SEXP norms = Rf_allocVector(REALSXP, (R_xlen_t)columns);
  for (size_t j = 0; j < columns; j++)
    REAL(norms)[j] = rows == 0 ? 0 : vector_norm(rows, values + j * rows);
  return norms;
}

/* Only a row whose squares may have left the range of a double is gathered and scaled. */
SEXP call_row_norms(SEXP x) {
  const size_t rows = (size_t)Rf_nrows(x), columns = (size_t)Rf_ncols(x);
  const double *const values = doubles_of(x, rows * columns);
  double *const squares = scratch_doubles(rows), *const row = scratch_doubles(columns);
  for (size_t j = 0; j < columns && rows > 0; j++)
    kernel->multiply_add(rows, values + j * rows, values + j * rows, squares);
  SEXP norms = Rf_allocVector(REALSXP, (R_xlen_t)rows);
  for (size_t i = 0; i < rows; i++) {
    const bool in_range = squares[i] > 1e-280 && squares[i] < 1e280;
    for (size_t j = 0; j < columns && !in_range; j++)
      row[j] = values[i + j * rows];
    REAL(norms)[i] = in_range ? sqrt(squares[i]) : vector_norm(columns, row);
  }
  return norms;
}
