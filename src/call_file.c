/* The .Call entries that read a plain file, for which readBin() would ask the system for 4 KB at a
 * time, and that check a compressed one. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "calls.h"
#include "text/crc.h"

static void close_file(SEXP handle) {
  FILE *const file = R_ExternalPtrAddr(handle);
  if (file) (void)fclose(file);
  R_ClearExternalPtr(handle);
}

static FILE *file_of(SEXP handle) {
  require(TYPEOF(handle) == EXTPTRSXP && R_ExternalPtrAddr(handle), "open file");
  return R_ExternalPtrAddr(handle);
}

SEXP call_open_file(SEXP path) {
  require(TYPEOF(path) == STRSXP && length_of(path) == 1, "path");
  SEXP handle = PROTECT(R_MakeExternalPtr(NULL, R_NilValue, R_NilValue));
  R_RegisterCFinalizer(handle, close_file);
  FILE *const file = fopen(R_ExpandFileName(Rf_translateChar(STRING_ELT(path, 0))), "rb");
  if (!file) Rf_error("%s", strerror(errno));
  R_SetExternalPtrAddr(handle, file);
  UNPROTECT(1);
  return handle;
}

SEXP call_close_file(SEXP handle) {
  require(TYPEOF(handle) == EXTPTRSXP, "file");
  close_file(handle);
  return R_NilValue;
}

/* The next `size` bytes, or fewer at the end. */
SEXP call_read_file(SEXP handle, SEXP size) {
  FILE *const file = file_of(handle);
  SEXP bytes = PROTECT(Rf_allocVector(RAWSXP, Rf_asInteger(size)));
  const size_t count = length_of(bytes) > 0 ? fread(RAW(bytes), 1, length_of(bytes), file) : 0;
  if (ferror(file)) Rf_error("%s", strerror(errno));
  if (count < length_of(bytes)) bytes = Rf_xlengthgets(bytes, (R_xlen_t)count);
  UNPROTECT(1);
  return bytes;
}

/* Returns whether it could step back over `count` bytes. */
SEXP call_unread_file(SEXP handle, SEXP count) {
  return Rf_ScalarLogical(!fseek(file_of(handle), -(long)Rf_asInteger(count), SEEK_CUR));
}

/* `crc` is that of the bytes before these, as a double. */
SEXP call_extend_crc(SEXP crc, SEXP bytes) {
  require(TYPEOF(bytes) == RAWSXP, "bytes");
  return Rf_ScalarReal(crc_extend((uint32_t)Rf_asReal(crc), RAW_RO(bytes), length_of(bytes)));
}
