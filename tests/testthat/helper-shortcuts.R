# The value of `code`, after checking whether it took the shortcut (see src/kernel/shortcuts.h).
expect_shortcut <- function(code, shortcut, taken = TRUE) {
  kinds <- c("single precision", "screened pass", "early stop", "tridiagonal ridge")
  count <- function() tables()$shortcuts[[match(shortcut, kinds)]]
  before <- count()
  force(code)
  testthat::expect(
    (count() > before) == taken,
    sprintf("The shortcut \"%s\" was %s.", shortcut, if (taken) "not taken" else "taken")
  )
  invisible(code)
}
