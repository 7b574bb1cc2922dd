#' Fits in other packages
#'
#' A fit works with these packages as an [lm()] fit does, whichever is loaded first. For a function
#' that insists on an `lm`, there is [as_lm()]. A fit from [sketchglm()] works with them as a
#' [glm()] fit does, but any intervals are Wald's.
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
#' | parsnip, workflows, tune | `linear_reg()`, `logistic_reg()` and `poisson_reg()`: see [the
#' engine][sketchlm_train] |
#'
#' @section Robust and clustered errors:
#' `tidy()`, `glance()`, `augment()`, `coeftest()`, `coefci()`, `linearHypothesis()` and `emmeans()`
#' take `vcov` and `cluster` as [vcov.sketchlm()] describes them. Tests with \eqn{G} clusters then
#' have \eqn{G - 1} degrees of freedom. So have those of `Anova()`, `waldtest()`, `glht()`,
#' `model_parameters()` and `modelsummary()` with a matrix from `vcov(fit, cluster = )`. A matrix
#' from sandwich does not count its clusters, and its tests keep the residual degrees of freedom, as
#' for an `lm` fit.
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
#' @section Under constraints:
#' A coefficient that the constraints hold has `NA` for its test and interval in broom and lmtest,
#' and also for its standard error in parameters and modelsummary. `linearHypothesis()` refuses a
#' hypothesis that the active constraints already settle. Elsewhere, what they settle has a standard
#' error of zero or of rounding, and its test means nothing.
#' `Anova()`, `waldtest()` and `white.adjust` need a fit without active constraints.
#'
#' For a fit that keeps no rows, give emmeans the `data`.
#' @examplesIf requireNamespace("lmtest") && requireNamespace("sandwich")
#' fit <- sketchlm(mpg ~ wt + hp + qsec, mtcars, constraint = bounds(upper = 0))
#' lmtest::coeftest(fit, sandwich::vcovHC)
#' @name sketchlm-packages
NULL

.onLoad <- function(libname, pkgname) {
  default_control <<- sketchlm_control()
  use_kernel(Sys.getenv("SKETCHLM_KERNEL"))
  when_loaded("marginaleffects", register_marginaleffects)
  when_loaded("parsnip", register_parsnip)
}

# Runs `action` now if the package is loaded, and whenever it is loaded later.
when_loaded <- function(package, action) {
  setHook(packageEvent(package, "onLoad"), function(...) action())
  if (isNamespaceLoaded(package)) action()
}
