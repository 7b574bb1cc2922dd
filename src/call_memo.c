/* The .Call entries for a memo, which holds a value that is costly to compute from the object that
 * carries it. Filling a memo leaves that object as it was to identical() and to saveRDS(): a memo
 * is an external pointer with no address, and has its value behind a weak reference, which R
 * neither compares nor saves. An object from an earlier release has NULL for a memo, which holds
 * nothing. */
#include "calls.h"

SEXP call_new_memo(void) {
  SEXP memo = PROTECT(R_MakeExternalPtr(NULL, R_NilValue, R_NilValue));
  call_set_memo(memo, R_NilValue);
  UNPROTECT(1);
  return memo;
}

SEXP call_set_memo(SEXP memo, SEXP value) {
  if (TYPEOF(memo) == EXTPTRSXP)
    R_SetExternalPtrProtected(memo, R_MakeWeakRef(memo, value, R_NilValue, FALSE));
  return R_NilValue;
}

SEXP call_memo_value(SEXP memo) {
  SEXP reference = TYPEOF(memo) == EXTPTRSXP ? R_ExternalPtrProtected(memo) : R_NilValue;
  return TYPEOF(reference) == WEAKREFSXP ? R_WeakRefValue(reference) : R_NilValue;
}
