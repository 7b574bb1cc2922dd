# The rows that the strings give on coefficients with these names, as cbind(lhs, lower, upper).
rows_of <- function(..., names = c("a", "b", "c")) {
  rows <- resolve_linear(linear(...), list(names = names))$rows
  cbind(rows$lhs, rows$lower, rows$upper)
}

test_that("strings are read as linear expressions", {
  expect_equal(rows_of("a + b == 1"), rbind(c(1, 1, 0, 1, 1)))
  expect_equal(rows_of("c >= 2 * b"), rbind(c(0, -2, 1, 0, Inf)))
  expect_equal(rows_of("-(a - 3) / 2 + a*1e1 <= .5 - -c"), rbind(c(9.5, 0, -1, -Inf, -1)))
  expect_equal(rows_of("0 <= a <= b", "c = 2"), rows_of(c("0 <= a", "a <= b", "c == 2")))
  expect_equal(rows_of(lhs = c(c = 2, a = 1), upper = 3), rows_of("a + 2 * c <= 3"))
  expect_equal(
    rows_of("a >= 1", lhs = diag(3)[2:3, ], lower = 2:3), rows_of("a>=1", "b>=2", "c>=3")
  )
})

test_that("names are written as coef() shows them", {
  bare <- c(
    "(Intercept)", "factor(g)2", "I(x^2 - 1)", "poly(x, 2)1", "a:b", "cut(x, 2)(0,1]", "m[, 1]",
    "\u00e9t\u00e9", "x.1_"
  )
  names <- c(bare, "gNorth-East", "2020", "`odd name`b")
  written <- c(bare, "`gNorth-East`", "`2020`", "`odd name`b")
  expect_equal(rows_of(paste(written, ">= 0"), names = names)[, seq_along(names)], diag(12))
  expect_equal(rows_of("`(Intercept)` + (`odd nameb`) >= 0", names = names)[c(1, 12)], c(1, 1))
  fit <- sketchlm(
    mpg ~ wt + factor(cyl), mtcars, linear("factor(cyl)8 == 2 * factor(cyl)6", "(Intercept) == 30")
  )
  reference <- lm(mpg - 30 ~ 0 + wt + I((cyl == 6) + 2 * (cyl == 8)), mtcars)
  expect_equal(unname(coef(fit)), unname(c(30, coef(reference), 2 * coef(reference)[2])))
})

test_that("anything else is refused, with the offending part quoted", {
  refused <- c(
    "a + b * c == 1" = '"b * c" is not linear', "1 / a >= 2" = '"1 / a" is not linear',
    "a^2 <= 1" = 'with "^"', "a < 1" = 'with "<"', "a != 1" = 'with "!="', "a + b" = "ends where",
    "a >= " = "ends where", "2 a >= 1" = 'with "a"', "(a >= 1" = 'with ">="',
    "`a >= 1" = 'with "`"',
    "a / (1 - 1) >= 0" = '"a / (1 - 1)" divides by zero', "1 <= 2" = "has no coefficient",
    "a >= 1e999" = "too large", "a >= 0; b >= 0" = 'with ";"', " " = "ends where"
  )
  for (text in names(refused)) {
    expect_error(linear(text), refused[[text]], fixed = TRUE, class = "sketchlm_error_input")
  }
  expect_input_error(linear(""), "...")
  expect_input_error(linear(rawToChar(as.raw(c(97, 255, 61, 49)))), "...", "not valid text")
  fit <- function(text) sketchlm(mpg ~ wt + qsec + factor(cyl), mtcars, linear(text))
  expect_input_error(fit("wt + qsce == 1"), "constraint", "`qsce`.*Did you mean `qsec`")
  expect_input_error(fit("factor(cyl) == 1"), "constraint", "several coefficients")
})

test_that("a string is never evaluated", {
  witness <- withr::local_tempfile()
  text <- sprintf("wt >= file.create(%s)", encodeString(witness, quote = "'"))
  expect_input_error(sketchlm(mpg ~ wt, mtcars, linear(text)), "constraint", "file.create")
  expect_false(file.exists(witness))
  expect_input_error(sketchlm(mpg ~ wt, mtcars, linear("wt >= pi")), "constraint", "`pi`")
})

test_that("strings are read up to their limits and refused past them", {
  nested <- function(depth) paste0(strrep("(", depth), "a", strrep(")", depth), " >= 1")
  expect_equal(rows_of(nested(50)), rows_of("a >= 1"))
  expect_input_error(linear(nested(51)), "...", "more than 50 deep")
  expect_input_error(linear(paste0("f", strrep("(", 5e4))), "...", "more than 50 deep")
  expect_equal(rows_of(paste0(strrep("a + ", 24998), "b  >=  1")), rbind(c(24998, 1, 0, 1, Inf)))
  expect_equal(rows_of(paste0(strrep("-", 5000), "a >= 1")), rows_of("a >= 1"))
  expect_input_error(linear(strrep("a", 100001)), "...", "limit is 100,000")
})

test_that("random linear expressions are read as R would compute them", {
  set.seed(1)
  number <- function() sample(c("2", "0.25", ".5", "3.", "1e-1", "1.5E+1"), 1)
  expression <- function(depth) {
    inner <- function() expression(depth - 1)
    switch(sample(if (depth == 0) 2 else 8, 1),
      sample(c("a", "b", "`c`"), 1), number(), paste(inner(), "+", inner()),
      paste0(inner(), "-", inner()),
      paste0("(", inner(), ")"), paste(number(), "*", inner()), paste0(inner(), "/", number()),
      paste0("-(", inner(), ")*", number())
    )
  }
  for (trial in 1:300) {
    sides <- c(paste("a +", expression(4)), expression(4))
    point <- c(a = rnorm(1), b = rnorm(1), c = rnorm(1))
    values <- vapply(sides, function(side) eval(str2lang(side), as.list(point)), 0)
    row <- rows_of(paste(sides, collapse = " >= "))
    expect_equal(sum(row[1:3] * point) - row[4], values[[1]] - values[[2]], label = toString(sides))
  }
})

test_that("random text gives finite rows or an input error, and never a warning", {
  set.seed(2)
  pieces <- c(
    "a", "b", "1", "0", "1e308", "1e", ".", "+", "-", "*", "/", "(", ")", "[", "]", "`", "==", "<=",
    "=",
    "<", " ", "\n", "%s", "\\", "\"", "^", ",", ":", "\u00e9", "\U0001F600", "(Intercept)", "NA",
    "end", "name"
  )
  valid <- c("2", "*", "(", "a", "-", "b", ")", "/", "4", "<=", "c", "+", "1")
  outcomes <- vapply(1:3000, function(trial) {
    parts <- if (trial %% 3 == 0) sample(pieces, sample(12, 1), TRUE) else valid
    parts[sample(length(parts), min(length(parts), 1 + trial %% 2))] <- sample(pieces, 1)
    text <- paste(parts, collapse = "")
    tryCatch(
      if (all(is.finite(rows_of(text)[, 1:3]))) "read" else text,
      sketchlm_error_input = function(e) "refused", condition = function(e) text
    )
  }, "")
  expect_setequal(outcomes, c("read", "refused"))
})

test_that("linear() checks its arguments", {
  expect_input_error(linear(), "...")
  expect_input_error(linear(1), "...")
  expect_input_error(linear(NA_character_), "...")
  expect_input_error(linear("a >= 0", upper = 1), "lhs")
  for (lhs in list("a", c(1, NA), list(1), numeric())) {
    expect_input_error(linear(lhs = lhs, lower = 0), "lhs")
  }
  expect_input_error(linear(lhs = 1:2), "lhs", "finite")
  expect_input_error(linear(lhs = diag(2), lower = 1:3), "lower")
  expect_input_error(linear(lhs = diag(2), upper = NA), "upper")
  expect_input_error(linear(lhs = diag(2), lower = 1, upper = c(2, 0)), "lower", "lhs\\[2, \\]")
  expect_input_error(
    sketchlm(mpg ~ wt + hp, mtcars, linear(lhs = 1:2, lower = 0)), "lhs", "3 coefficients"
  )
})
