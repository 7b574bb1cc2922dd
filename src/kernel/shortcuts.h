/* Shortcuts change a result only by rounding, so tests need these counts to know that one was
 * taken. Nothing else reads them. They are not for use inside parallel_run(). */
#ifndef SKETCHLM_SHORTCUTS_H
#define SKETCHLM_SHORTCUTS_H

typedef enum {
  SHORTCUT_SINGLE_PRECISION, /* a rough factor was accepted from it */
  SHORTCUT_SCREENED_PASS,
  SHORTCUT_EARLY_STOP,
  SHORTCUT_TRIDIAGONAL_RIDGE,
  SHORTCUT_KINDS
} shortcut;

/* Since the package was loaded. */
extern double shortcut_counts[SHORTCUT_KINDS];

#endif
