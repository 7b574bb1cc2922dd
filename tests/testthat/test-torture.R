# A copy of the package's functions whose .Call is `replacement`.
package_with_call <- function(replacement) {
  namespace <- asNamespace("sketchlm")
  copy <- new.env(parent = namespace)
  moved <- function(f) if (identical(environment(f), namespace)) `environment<-`(f, copy) else f
  for (name in names(namespace)) {
    value <- namespace[[name]]
    if (is.function(value)) copy[[name]] <- moved(value)
    # A table of kinds holds functions too.
    if (is.list(value) && !is.object(value)) {
      copy[[name]] <- rapply(value, moved, "function", how = "replace")
    }
  }
  copy$.Call <- replacement
  copy
}

# The bytes of a call's arguments, without the functions and environments that they refer to.
snapshot <- function(arguments) {
  arguments <- rapply(arguments, function(f) NULL, "function", how = "replace")
  serialize(arguments, NULL, refhook = function(env) "")
}

test_that("each .Call entry gives the same under gctorture(), and leaves its input alone", {
  skip_on_cran()
  for (package in c("Matrix", "data.table")) skip_if_not_installed(package)
  seen <- character()
  package <- package_with_call(function(routine, ...) {
    before <- snapshot(list(...))
    if (routine$name %in% seen) {
      return(base::.Call(routine, ...))
    }
    seen <<- c(seen, routine$name)
    on.exit(gctorture(FALSE))
    gctorture(TRUE)
    tortured <- base::.Call(routine, ...)
    gctorture(FALSE)
    # A second call would move on in the file, so the fit that follows is the check of these.
    if (!endsWith(routine$name, "_file")) {
      value <- base::.Call(routine, ...)
      if (routine$name == "solve") value$trace$seconds <- tortured$trace$seconds
      expect_identical(tortured, value, label = routine$name)
    }
    after <- snapshot(list(...))
    expect_true(identical(after, before), label = routine$name)
    tortured
  })

  data <- data.frame(y = c(1, 3, 2, 5, 4, 7), x = c(1, 2, NA, 4, 6, 9), g = c("a", "b"))
  file <- withr::local_tempfile(fileext = ".csv")
  write.csv(data, file, row.names = FALSE)
  timed <- local_file(c("y,t", paste0(1:3, ",2024-05-01 08:00:0", c(1, 2, 4))))
  x <- cbind(1, data$y)
  long <- in_blocks(local_file(c("y,x", rep(c("1.5,2", "2.5,4"), 9000))), bytes = 5000)
  user <- list2env(mget(c("data", "file", "timed", "long", "x")), parent = package)
  with(user, {
    use_kernel(tables()$kernel)
    has_trait("direct", "low_precision")
    constraints <- list(linear("x + gb == 1"), l2_ball(9, standardize = TRUE))
    fit <- sketchlm(y ~ x + g, data, constraints, control = list(trace = TRUE))
    predict.sketchlm(fit, data, se.fit = TRUE)
    signed <- sketchlm(y ~ x + g, data, nonneg())
    confint.sketchlm(signed, inference = "exact")
    vcov.sketchlm(signed, cluster = c(1, 1, 2, 2, 3))
    vcov.sketchlm(signed)
    sketchlm(y ~ x | g + I(y > 3), data)
    sketchglm(y ~ x + g, gaussian("log"), data)
    cone_weights(diag(4), 100, test_task)
    expect_equal(sketchlm(y ~ x, long)$coefficients, c("(Intercept)" = 0.5, x = 0.5))
    sketchlm_path(y ~ x, file, radius = 0.1)
    sketchlm(y ~ t, timed)
    sketchlm(y ~ x, from_files(file, keepLeadingZeros = TRUE))
    sketch_rows(Matrix::Matrix(x, sparse = TRUE), 4)
    quick_bs(c(1, NA, 2, 4, 8), 4)
    sketchlm_fit(x, 1:6, l1_ball(1, standardize = "weighted"), 1:6)
    hadamard_transform(x)
    .Call(C_extend_crc, 0, charToRaw("y,x"))
    memo <- .Call(C_new_memo)
    .Call(C_set_memo, memo, x)
    expect_identical(.Call(C_memo_value, memo), x)
    preconditioner(x)
    evidence <- list(point = c(0, 0), rows = numeric(), normals = numeric())
    .Call(C_certify, sketchlm_fit(x, 1:6)$factor, build_region(list(), 2L), c(0, 0), evidence)
  })
  expect_setequal(seen, names(getDLLRegisteredRoutines("sketchlm")$.Call))
})
