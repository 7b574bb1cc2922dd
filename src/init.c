#include "init.h"

#include <R_ext/Visibility.h>

#include "kernel/scratch.h"
#include "kernel/threads.h"

static void restore_pool(void *outer) {
  scratch_switch(*(const scratch_pool *)outer);
}

SEXP run_entry(SEXP (*entry)(void *arguments), SEXP *arguments) {
  scratch_pool outer = scratch_switch((scratch_pool){NULL, NULL});
  return R_ExecWithCleanup(entry, arguments, restore_pool, &outer);
}

void attribute_visible R_init_sketchlm(DllInfo *dll) {
  R_registerRoutines(dll, NULL, ENTRIES, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
  threads_init();
}
