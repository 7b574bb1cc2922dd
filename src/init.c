#include "init.h"

#include "kernel/scratch.h"

static void restore_pool(void *outer) {
  scratch_switch(*(const scratch_pool *)outer);
}

SEXP run_entry(SEXP (*entry)(void *arguments), SEXP *arguments) {
  scratch_pool outer = scratch_switch((scratch_pool){NULL, NULL});
  return R_ExecWithCleanup(entry, arguments, restore_pool, &outer);
}
