# Each exported function gets, in each argument in turn, values of the wrong type, length or range.

# A valid call of each.
valid_calls <- function() {
  data <- data.frame(y = c(1, 3, 2, 5, 4, 7), x = c(1, 2, 3, 4, 6, 9), z = c(2, 1, 4, 3, 1, 0))
  x <- as.matrix(data[-1])
  list(
    sketchlm = list(formula = y ~ x + z, data = data),
    sketchlm_fit = list(x = x, y = data$y),
    sketchglm = list(formula = y ~ x + z, family = poisson, data = data),
    sketchglm_fit = list(x = x, y = data$y, family = poisson),
    sketchlm_path = list(formula = y ~ x + z, data = data),
    sketchlm_control = list(), as_lm = list(fit = sketchlm(y ~ x, data)),
    constraint_test = list(fit = sketchlm(y ~ x + z, data, nonneg()), vcov = "HC1"),
    sketchlm_train = list(formula = y ~ x + z, data = data, lambda = 1),
    add_rows = list(fit = sketchlm(y ~ x, data), data = data), from_fits = list(),
    as_sketchlm = list(path = sketchlm_path(y ~ x + z, data, folds = 2)),
    nonneg = list(), bounds = list(), l1_ball = list(radius = 1), l2_ball = list(radius = 1),
    simplex = list(), monotone = list(), linear = list(lhs = diag(2), lower = 0, upper = 5),
    convex_set = list(project = abs), shape = list(variable = "x", is = "convex"),
    from_files = list(paths = system.file("DESCRIPTION", package = "sketchlm")),
    from_chunks = list(parts = 1:2, read = function(part) data),
    from_query = list(con = DBI::dbConnect(RSQLite::SQLite()), sql = "SELECT 1 AS y"),
    l1_penalty = list(lambda = 1), l2_penalty = list(lambda = 1),
    smooth_penalty = list(variable = "x"),
    absorbed_effects = list(fit = sketchlm(y ~ x | I(z > 1), data)),
    effect_table = list(fit = sketchlm(y ~ x + z, data), variable = "x", vcov = "HC1"),
    sketch_rows = list(x = x, size = 4), hadamard_transform = list(x = x),
    preconditioner = list(x = x), simulate_regression = list(n = 10, d = 2, kappa = 3),
    paper_data = list(name = "syn2"), paper_figure = list(number = 2, scale = 0.01)
  )
}

wrong_values <- list(
  logical_na = NA, real_na = NA_real_, text_na = NA_character_, text = "no such thing",
  texts = c("one", "other"), list = list(list(2)), primitive = sum, negative = -1,
  five = c(1.5, 2.5, 3.5, 4.5, 5.5), empty = numeric(), complex = 1i, raw = as.raw(1),
  infinite = Inf, minus_infinite = -Inf, enormous = 1e300, factor = factor("a"),
  symbol = quote(quote(a)),
  array = array(1, c(6, 2, 2)), undecodable = "\xff\xfe"
)

# The values above that are right for an argument, or that only a fit can tell are wrong.
texts <- c("text", "texts", "undecodable")
right_values <- list(
  on = c(texts, "enormous", "infinite"), radius = c("infinite", "enormous", "five"),
  lower = c("negative", "five", "minus_infinite", "enormous"),
  upper = c("negative", "five", "infinite", "enormous"), total = "enormous",
  tol = "enormous", lambda = c("five", "enormous"), variable = c("text", "texts"),
  start = c("real_na", "negative", "five", "empty", "enormous"),
  project = "primitive", read = "primitive", sql = c("text", "undecodable"),
  parts = setdiff(names(wrong_values), c("primitive", "empty", "symbol")),
  subset = c("negative", "five"), contrasts = "empty", kappa = "enormous", noise_sd = "enormous",
  df = c("infinite", "enormous"), lhs = c("negative", "five", "enormous")
)

test_that("every exported function has a valid call to start from", {
  skip_if_not_installed("RSQLite")
  calls <- valid_calls()
  on.exit(DBI::dbDisconnect(calls$from_query$con))
  # A valid call of from_table() needs an engine, so test-source-table.R has its wrong ones.
  expect_setequal(c(names(calls), "from_table"), getNamespaceExports("sketchlm"))
})

# NULL if the call with that wrong value gets an error that names the argument.
fault_of <- function(name, arguments, argument, value) {
  arguments[argument] <- wrong_values[value]
  found <- tryCatch(
    {
      do.call(name, arguments)
      "no error"
    },
    condition = identity
  )
  named <- inherits(found, "sketchlm_error_input") &&
    grepl(paste0("`", argument, "`"), conditionMessage(found), fixed = TRUE, useBytes = TRUE)
  if (!named) sprintf("%s(%s = %s): %s", name, argument, value, paste(found)[1])
}

test_that("a wrong argument gets an error that names it", {
  skip_if_not_installed("RSQLite")
  calls <- valid_calls()
  on.exit(DBI::dbDisconnect(calls$from_query$con))
  faults <- character()
  for (name in names(calls)) {
    for (argument in setdiff(names(formals(name)), "...")) {
      right <- right_values[[argument]]
      if (argument == "x" && name != "sketchlm_fit") right <- c("negative", "five", "enormous")
      for (value in setdiff(names(wrong_values), right)) {
        faults <- c(faults, fault_of(name, calls[[name]], argument, value))
      }
    }
  }
  expect_identical(faults, character())
})

test_that("a missing argument gets an error that names it", {
  skip_if_not_installed("RSQLite")
  calls <- valid_calls()
  on.exit(DBI::dbDisconnect(calls$from_query$con))
  for (name in names(calls)) {
    required <- names(Filter(function(default) identical(deparse(default), ""), formals(name)))
    for (argument in setdiff(intersect(required, names(calls[[name]])), "data")) {
      arguments <- calls[[name]][names(calls[[name]]) != argument]
      expect_input_error(do.call(name, arguments), argument)
    }
  }
})
