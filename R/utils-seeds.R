# A fit takes one number from R's generator, and derives the rest of its randomness from that.
draw_seed <- function() {
  floor(stats::runif(1L) * 2^32)
}

# A Lehmer step, exact in doubles.
next_seed <- function(seed, step) {
  (seed * 48271 + step) %% (2^31 - 1)
}

# Evaluates `code` from `seed` on R's default generator, and leaves the user's as it was.
with_seed <- function(seed, code) {
  state <- globalenv()
  saved <- state$.Random.seed
  kinds <- RNGkind()
  on.exit(if (is.null(saved)) {
    suppressWarnings(do.call(RNGkind, as.list(kinds)))
    rm(".Random.seed", envir = state)
  } else {
    state$.Random.seed <- saved
  })
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  code
}
