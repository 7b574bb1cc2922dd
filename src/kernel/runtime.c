#include "kernel/runtime.h"

#include <sys/time.h>

#include <R_ext/Utils.h>

void check_interrupt(void) {
  R_CheckUserInterrupt();
}

double clock_seconds(void) {
  struct timeval now;
  gettimeofday(&now, NULL);
  return (double)now.tv_sec + 1e-6 * (double)now.tv_usec;
}
