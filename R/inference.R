#' Inference under constraints
#'
#' There are three kinds of standard errors, tests and intervals, and a test of the constraints
#' themselves. `vignette("error-bars")` works through an example.
#'
#' | Use | When | It assumes |
#' |---|---|---|
#' | the default | no inequality is within a few standard errors | known active constraints |
#' | `inference = "exact"` | a bound or an order is active or near | that the constraints are true |
#' | `vcov = "HC3"` | the variances differ | known active constraints |
#' | `cluster = ~ firm` | errors depend within groups | the same, and many groups |
#' | [constraint_test()] | the constraints are the question | that all can be tight at once |
#'
#' [vcov.sketchlm()] describes `vcov` and `cluster`. Without them, all inference also assumes
#' independent normal errors whose variances are one constant over the weights. With many rows,
#' normality matters little. No interval is both robust and valid at a bound.
#'
#' @section Exact inference:
#' `confint()`, `summary()`, `tidy()` and `predict(interval = "confidence")` take
#' `inference = "exact"`. Each value of a coefficient or a prediction is tested by the likelihood
#' ratio within the set, given all that is independent of its unconstrained estimate. That test has
#' its stated level wherever the truth lies in the set, and the interval holds the values that it
#' does not reject. It needs only the fit's factor, so it works for [sources], `sketchlm_fit()` and
#' `model = FALSE`, and a low-precision fit gives the same as any other.
#'
#' * An interval lies inside the set, and contains the estimate. It need not be symmetric.
#' * A coefficient on a bound gets one too. If that bound is zero, its p-value is 1. If the set
#'   excludes zero, the p-value is 0.
#' * Equalities are substituted in first. Far from every inequality, the results are those of [lm()]
#'   on that model. A coefficient that the equalities fix has an interval of one point.
#' * Near a bound an interval is often wider than the conditional one, which is too narrow there.
#'
#' The set must be made of bounds and linear rows: `nonneg()`, `bounds()`, `linear()`, `monotone()`
#' and `simplex()`. Balls, curved sets and penalties are refused. So is a model that has no one fit
#' without its inequalities: one with no more rows than coefficients, or with aliased columns that
#' an inequality depends on.
#'
#' @section Conditional inference:
#' By default, and with a robust covariance, all is *conditional on the active constraints*. Each
#' one that holds with equality at the fit, as listed in `fit$active`, is treated as an equality
#' that was known in advance, and the others are ignored. The results are those of [lm()] on the
#' model with these equalities substituted in.
#'
#' If the columns of \eqn{Z} span the directions that the equalities leave free, the covariance is
#' \eqn{\sigma^2 Z (Z'A'WAZ)^{-1} Z'}, and \eqn{\sigma^2} is estimated on \eqn{n - p} degrees of
#' freedom, with \eqn{p} the rank of \eqn{AZ}. So each independent active constraint gives back one
#' degree of freedom, however often it is stated. A coefficient that cannot move has a standard
#' error of 0, and `NA` for its test and interval.
#'
#' @section What is held, by kind of set:
#' | Set | Held fixed |
#' |---|---|
#' | `nonneg()`, `bounds()` | each coefficient that lies on a bound |
#' | `linear()` | each equality, and each inequality that is met exactly |
#' | `simplex()` | the sum, and each coefficient at zero |
#' | `monotone()` | the ties: neighbours that are equal move as one |
#' | `l1_ball()`, if the fit is on its surface | the zeros, and the signed sum of the others |
#' | `l2_ball()`, if the fit is on its surface | the plane that touches the ball there |
#' | `convex_set()`, if the fit is on its boundary | one plane that touches the set there |
#'
#' @section When conditional inference misleads:
#' For equalities that you set beforehand, and that are true, the inference is exact in the same
#' sense as `lm()`'s. For inequalities the data chose the active set, and nothing accounts for that:
#'
#' * A coefficient on a bound is not known to be there. Another sample may put it inside, and the
#'   coefficients correlated with it then vary more than their standard errors say.
#' * Within a few standard errors of a bound an estimate is not normal, and its interval may cross
#'   the bound.
#' * A constraint that the true coefficients violate biases the fit, as a ball does by design. The
#'   intervals are then about the best coefficients within the set, not the true ones.
#' * Tests of the coefficients that an l1 ball selected are too optimistic.
#' * The curvature of an l2 ball is ignored. Where it binds hard, the standard errors are too large
#'   and the count of parameters is above the effective one.
#' * So is that of a `convex_set()`, and at a corner only one of its sides is known. Coefficients
#'   that the corner fixes then seem free. If you can, state such a set by the other constraints.
#' * An F test from `anova()` of two fits is exact only if their equalities are nested and no
#'   inequality binds. `AIC()` and `BIC()` use the same count of free parameters.
#'
#' When the active set is in doubt and exact inference does not apply, bootstrap the whole fit, or
#' choose the active set on one part of the rows and do the inference on the other. A bootstrap too
#' is unreliable for a coefficient whose true value lies on a bound.
#'
#' `summary()` shows an overall F test only if the active constraints allow every slope to be zero
#' and leave the intercept free. If aliased columns have numbers for coefficients, those that the
#' data does not determine are held at their values, as `lm()` holds them at zero.
#'
#' @section Low precision:
#' A low-precision method, or a `tol`, leaves the coefficients approximate, and `summary()` says so.
#' The standard errors leave out that error. With a relative error \eqn{\epsilon} in the residual
#' sum of squares (`fit$gap`), a coefficient can be off by \eqn{\sqrt{\epsilon (n - p)}} standard
#' errors: 30 of them for \eqn{\epsilon = 10^{-3}} and a million rows. Use a high-precision method
#' for tests.
#' @examples
#' fit <- sketchlm(mpg ~ wt + hp + qsec, mtcars, constraint = bounds(upper = 0))
#' coef(summary(fit))
#' coef(summary(lm(mpg ~ wt + hp, mtcars)))
#' confint(fit, inference = "exact")
#' @name sketchlm-inference
NULL
