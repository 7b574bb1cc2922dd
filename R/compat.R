#' Fits in other packages
#'
#' A fit works with these packages as an [lm()] fit does, whichever is loaded first. For a function
#' that insists on an `lm`, there is [as_lm()].
#'
#' | Package | Functions |
#' |---|---|
#' | broom | `tidy()`, `glance()`, `augment()` |
#' | sandwich | `vcovHC()`, `vcovCL()`, `vcovHAC()`, `NeweyWest()`, `vcovBS()` and the others |
#' | lmtest | `coeftest()`, `coefci()`, `waldtest()`, `dwtest()`, `bptest()` |
#' | car | `linearHypothesis()`, `Anova()` |
#' | multcomp | `glht()` |
#' | emmeans | `emmeans()`, `ref_grid()` and all that builds on them |
#' | marginaleffects | `predictions()`, `comparisons()`, `slopes()`, `hypotheses()` |
#' | modelsummary | `modelsummary()`, also with `vcov` |
#' | parameters | `model_parameters()`, `ci()`, `p_value()`, `standard_error()` |
#' | performance | `model_performance()`, `r2()`, `compare_performance()`, `check_collinearity()` |
#' | parsnip | `linear_reg()` with the engine `"sketchlm"` |
#'
#' @section broom:
#' `tidy()` takes `vcov`, a covariance matrix or a function of the fit that returns one, for its
#' standard errors, tests and intervals.
#'
#' @section sandwich:
#' `vcovCL()` goes by the name of the class in two things. Its default `type` is `"HC1"` for `"lm"`
#' and `"HC0"` for any other: **pass `type = "HC1"` to get what it gives for an `lm` fit.** And for
#' `"HC2"` and `"HC3"` it warns that they are only for linear models; the result is right. Neither
#' happens with `as_lm(fit)`.
#'
#' sandwich builds the whole model matrix. It counts rows of weight zero as observations in some
#' places and not in others, for `lm` fits too, so leave those out with `subset`.
#'
#' Under active constraints each covariance is that of the model with them substituted in, like
#' `vcov()`. So `vcovBS()` keeps them active in every sample. `estfun()` and `vcovOPG()` have a
#' column for each free parameter, and the other covariances one for each coefficient. Where
#' coefficients are tied, an automatic bandwidth depends on which of them stands for the parameter.
#'
#' @section modelsummary and performance:
#' `modelsummary()` shows no overall F statistic. `compare_performance()` and the `test_*()`
#' functions take fits through `as_lm()`, if the first model is one. In parameters,
#' `standardize = "refit"` needs a fit without active constraints, and refits without any.
#'
#' @section parsnip:
#' Give the arguments of [sketchlm()] to `set_engine()`, as in
#' `set_engine(linear_reg(), "sketchlm", constraint = nonneg())`. Case weights are the `weights`.
#' The types of prediction are `"numeric"`, `"conf_int"`, `"pred_int"` and `"raw"`. Factors reach
#' the fit as they are, so a constraint can name their terms. Like the engine `"lm"`, it does not
#' use the `penalty` and `mixture` of `linear_reg()`.
#'
#' @section Under constraints:
#' A coefficient that the constraints hold has `NA` for its test and interval in broom and lmtest.
#' `linearHypothesis()` refuses a hypothesis that the active constraints already settle. Elsewhere,
#' what they settle has a standard error of zero or of rounding, and its test means nothing.
#' `Anova()`, `waldtest()` and `white.adjust` need a fit without active constraints.
#'
#' For a fit that keeps no rows, give emmeans the `data`.
#' @examplesIf requireNamespace("lmtest") && requireNamespace("sandwich")
#' fit <- sketchlm(mpg ~ wt + hp + qsec, mtcars, constraint = bounds(upper = 0))
#' lmtest::coeftest(fit, sandwich::vcovHC)
#' @name sketchlm-packages
NULL

.onLoad <- function(libname, pkgname) {
  use_kernel(Sys.getenv("SKETCHLM_KERNEL"))
  when_loaded("marginaleffects", register_marginaleffects)
  when_loaded("parsnip", register_parsnip)
}

# Runs `action` now if the package is loaded, and whenever it is loaded later.
when_loaded <- function(package, action) {
  setHook(packageEvent(package, "onLoad"), function(...) action())
  if (isNamespaceLoaded(package)) action()
}
