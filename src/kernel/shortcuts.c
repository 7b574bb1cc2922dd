#include "kernel/shortcuts.h"

double shortcut_counts[SHORTCUT_KINDS];
