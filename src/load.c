/* What R runs when it loads the library. */
#include <R_ext/Visibility.h>

#include "init.h"
#include "kernel/threads.h"

void attribute_visible R_init_sketchlm(DllInfo *dll) {
  R_registerRoutines(dll, NULL, ENTRIES, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
  threads_init();
}
