# Methods for the tests in lmtest.

# Their default methods would divide a held coefficient by its standard error of zero.
held_names <- function(fit) {
  if (!has_active(fit)) {
    return(character())
  }
  coefficient_names(fit)[free_model(with_factor(fit))$held]
}

#' @exportS3Method lmtest::coeftest
coeftest.sketchlm <- function(x, vcov. = NULL, df = NULL, ...) {
  check_fit(x, "coeftest()", "one response", "x")
  x <- with_factor(x)
  table <- lmtest::coeftest.default(x, vcov., df, ...)
  table[rownames(table) %in% held_names(x), 3:4] <- NA
  table
}

#' @exportS3Method lmtest::coefci
coefci.sketchlm <- function(x, ...) {
  check_fit(x, "coefci()", "one response", "x")
  x <- with_factor(x)
  limits <- utils::getS3method("coefci", "default", envir = asNamespace("lmtest"))(x, ...)
  limits[rownames(limits) %in% held_names(x), ] <- NA
  limits
}

# As for lm, the F test is the default.
#' @exportS3Method lmtest::waldtest
waldtest.sketchlm <- function(object, ..., test = c("F", "Chisq")) {
  check_fit(object, "waldtest()", c("one response", "no active constraints"))
  lmtest::waldtest.default(object, ..., test = check_option(test, "test", c("F", "Chisq")))
}
