# The names of the methods, the sketches and the kernel levels, and the level in use.
tables <- function() {
  .Call(C_tables)
}

# "" picks the widest level that the processor has.
use_kernel <- function(name) {
  levels <- tables()$kernels
  level <- match(tolower(name), levels, nomatch = length(levels))
  if (nzchar(name) && levels[level] != tolower(name)) {
    warning(sprintf(
      "SKETCHLM_KERNEL is \"%s\", but this processor runs only %s; using \"%s\".",
      name, enumerate(levels, "\""), levels[level]
    ), call. = FALSE)
  }
  .Call(C_use_kernel, level)
}
