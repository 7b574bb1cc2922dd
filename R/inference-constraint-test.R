#' Test the constraints of a fit
#'
#' The F-bar tests: likelihood-ratio tests for inequalities, which are exact for independent normal
#' errors. They work from the fit's factor alone.
#'
#' Take \eqn{q} independent inequalities and \eqn{e} equalities. Let \eqn{S_u} be the residual sum
#' of squares without constraints, on \eqn{\nu} degrees of freedom, \eqn{S_c} that of the fit, and
#' \eqn{S_0} that with all the constraints as equalities. With \eqn{s^2 = S_u / \nu}:
#'
#' * `"constraints"` is tested against no constraints, by \eqn{\bar F = (S_c - S_u) / s^2}. Its
#'   p-value is \eqn{\sum_i w_{q-i} P((e + i) F_{e+i,\nu} \ge \bar F)}.
#' * `"equalities"` is tested against the constraints, by \eqn{\bar F = (S_0 - S_c) / s^2}. Its
#'   p-value is \eqn{\sum_i w_i P(i F_{i,\nu} \ge \bar F)}.
#'
#' The weight \eqn{w_i} is the chance that the fit leaves \eqn{i} inequalities slack when all are
#' truly tight. That is the case in which `"constraints"` is rejected most often, so the test is
#' conservative when the truth is inside the set. With one inequality, each is a one-sided t test.
#'
#' The weights have closed forms up to three inequalities. Beyond that they are simulated, from one
#' number of R's generator, and the result gives the standard error of the p-value.
#'
#' The set must be made of bounds and linear rows, which may repeat or imply each other. All must be
#' able to be tight at once. So a range with two finite ends, or a whole `simplex()`, cannot be
#' tested. A [shape()] can be tested if it is finitely many inequalities, as it is on a factor.
#'
#' @param fit A fit with one response, from [sketchlm()] or [sketchlm_fit()].
#' @param null `"constraints"` tests that the constraints hold: a small p-value speaks against them.
#'   `"equalities"` tests that all of them are tight, as in "no trend" under `monotone()`: a small
#'   p-value says that some inequality is strict, if the constraints hold.
#' @param draws How many points to simulate. The default falls from 100,000 for a few inequalities
#'   to 200 for several hundred.
#' @param vcov,cluster,df,data Another covariance, as in [vcov.sketchlm()], **of the fit without its
#'   constraints**. A name, clusters or a function are applied to that fit, and a matrix must come
#'   from it. Distances and weights are then measured by this covariance, so the tests are Wald's,
#'   and hold their level only approximately, with many rows or clusters.
#' @return An object of class `"htest"`, with the `statistic` \eqn{\bar F}, the `parameter`s
#'   \eqn{q}, \eqn{e} and \eqn{\nu}, and the `p.value`. It also has the `weights`, from \eqn{w_0} to
#'   \eqn{w_q}, and `simulation_error`, the standard error of the p-value, which is 0 for closed
#'   forms.
#' @seealso [sketchlm-inference]
#' @examples
#' fit <- sketchlm(weight ~ group, PlantGrowth, constraint = monotone("group"))
#' constraint_test(fit)
#' constraint_test(fit, null = "equalities")
#' @export
constraint_test <- function(fit, null = "constraints", draws = NULL, vcov = NULL, cluster = NULL,
                            df = NULL, data = NULL) {
  if (missing(fit) || !inherits(fit, "sketchlm")) {
    given <- if (missing(fit)) "missing" else describe(fit)
    stop_input("fit", "must be a fit from sketchlm() or sketchlm_fit(); it is %s.", given)
  }
  check_fit(fit, "constraint_test()", "one response", "fit")
  tight <- check_option(null, "null", c("constraints", "equalities")) == "equalities"
  if (!is.null(draws)) draws <- check_count(draws, "draws", least = 100)
  check_polyhedron(fit, test_task)
  fit <- with_factor(fit)
  asked <- covariance_arguments(vcov, cluster, df, data)
  parts <- tested_parts(fit, tight)
  covariance <- NULL
  if (length(asked) > 0L) {
    free <- unconstrained_fit(fit, parts$free)
    # The scores of a generalized fit are known only where it is, which suffices under the null.
    scored <- if (is_generalized(fit)) without_constraints(fit, parts$free) else free
    covariance <- resolve_covariance(scored, asked)[[1L]]
    fit$factor <- whitened_factor(free, covariance, fit_limits(fit)$lhs, names(asked)[1L])
    parts <- tested_parts(fit, tight)
    parts$df <- covariance$df
  }

  q <- nrow(parts$cone$normals)
  mixture <- cone_weights(parts$cone$normals, draws, test_task)
  distance <- if (tight) parts$within else c(parts$beyond, parts$misfit)
  statistic <- sum((distance / parts$sigma)^2)
  counts <- if (tight) 0:q else parts$equalities + q:0
  tails <- stats::pf(statistic / pmax(counts, 1), pmax(counts, 1), parts$df, lower.tail = FALSE)
  tails[counts == 0] <- statistic == 0
  p <- if (statistic == 0) 1 else sum(mixture$weights * tails)
  error <- sqrt(sum(mixture$weights * (tails - p)^2) / mixture$draws)
  name <- if (is_generalized(fit) && parts$df == Inf) "Chi-bar-squared" else "F-bar"
  structure(class = "htest", list(
    statistic = stats::setNames(statistic, name),
    parameter = c(inequalities = q, equalities = parts$equalities, df = parts$df), p.value = p,
    method = test_title(name, tight, mixture$draws, error, covariance$origin),
    alternative = if (tight) "some inequality is strict" else "some constraint is violated",
    data.name = describe_model(fit), weights = stats::setNames(mixture$weights, 0:q),
    simulation_error = error
  ))
}

test_task <- list(
  name = "constraint_test()", argument = "fit",
  advice = "To judge such a fit, compare its predictions on held-out rows with another's."
)

test_title <- function(name, tight, draws, error, origin) {
  paste0(
    name, " test that the constraints ", if (tight) "are all tight" else "hold",
    if (!is.null(origin)) paste(", with standard errors that are", origin),
    if (is.finite(draws)) {
      sprintf(" (weights from %s draws; p-value's standard error %.2g)", with_commas(draws), error)
    }
  )
}

# The centred_model() that is `free` of all constraints, with its `sigma` and `df`; the `cone` of
# the inequalities; the number of `equalities`; and the roots of what each step adds to the residual
# sum of squares: `misfit` for the equalities, `beyond` for the inequalities, and `within` for
# making those tight.
tested_parts <- function(fit, tight) {
  limits <- fit_limits(fit)
  model <- centred_model(equality_model(fit, limits, test_task), fit, 1L)
  free <- centred_model(equality_model(fit, select_limits(limits, integer()), test_task), fit, 1L)
  equalities <- model$df - free$df
  cone <- limits_cone(model)
  if (nrow(cone$normals) == 0L && (tight || equalities == 0)) {
    advice <- if (equalities > 0) " Use `null = \"constraints\"` for its equalities." else ""
    stop_input("fit", "has no %s to test.%s", if (tight) "inequalities" else "constraints", advice)
  }
  if (free$sigma == 0) stop_input("fit", "has no residuals, so there is no noise to test against.")
  c(
    list(
      free = free, sigma = free$sigma, df = free$test_df, cone = cone,
      equalities = equalities,
      misfit = if (equalities > 0) prod(sqrt(pmax(model$rest + c(-1, 1) * free$rest, 0)))
    ),
    cone_distances(cone, test_task)
  )
}

# The fit as it would be without constraints, from their centred_model().
unconstrained_fit <- function(fit, free) {
  step <- c(free$directions %*% backsolve(free$upper, free$effects)) / free$scale
  if (!is.null(fit$row_data) && !is_generalized(fit)) {
    design <- fit_design(fit)
    design$offset <- NULL
    change <- c(multiply_design(design, step))
    fit[c("fitted.values", "residuals")] <- list(fit$fitted.values + change, fit$residuals - change)
  }
  fit$coefficients[] <- replace(free$x + step, is.na(fit$coefficients) & step == 0, NA)
  fit$residual_norm <- free$norm
  without_constraints(fit, free)
}

without_constraints <- function(fit, free) {
  fit$active <- fit$active[0L, ]
  fit$call$constraint <- fit$constraint <- NULL
  fit$df.residual <- free$df
  fit
}

# A factor that has the same least-squares fit and residuals as the unconstrained `fit`'s own, but
# whose plain covariance of rows %*% coefficients is the one that `covariance` gives.
whitened_factor <- function(fit, covariance, rows, argument) {
  factor <- fit$factor
  free <- covariance$free
  if (any(abs(rows %*% free$open) > 1e-7 * abs(rows) %*% abs(free$open))) {
    stop_input(argument, "cannot test constraints on aliased columns. Leave those out of the fit.")
  }
  independent <- qr(t(rows) / column_scale(rows), tol = 1e-10)
  rows <- rows[independent$pivot[seq_len(independent$rank)], , drop = FALSE]
  directions <- qr(t(rows %*% free$root), tol = 0)
  contrasts <- backsolve(qr.R(directions), rows, transpose = TRUE)
  spread <- contrast_covariance(fit, covariance, contrasts)
  if (is.null(spread)) {
    stop_input(argument, paste(
      "gives no positive variance to some combination of the constraints. It needs more clusters",
      "than constraints, and a matrix must come from the fit without them."
    ))
  }
  whitening <- spread$whitening * (dispersion_root(fit) / spread$unit)
  change <- factor$r %*% free$root %*% qr.Q(directions) %*% (whitening %*% contrasts - contrasts)
  factor$r <- factor$r + change
  factor$z <- factor$z + change %*% zero_aliased(fit$coefficients)
  factor
}

# The inequalities of a centred_model(), in coordinates where least squares is the plain distance:
# they are t(normals) %*% y >= 0, and the fit without them is at `point`. Directions that none of
# them limits are left out, so `normals` has a row for each independent one.
limits_cone <- function(model) {
  limits <- model$limits
  if (length(limits$lower) == 0L) {
    return(list(normals = matrix(0, 0L, 0L), point = numeric()))
  }
  if (any(is.finite(limits$lower) & is.finite(limits$upper) & limits$lower < limits$upper)) {
    stop_never_tight()
  }
  rows <- rbind(limits$lhs, -limits$lhs)
  ends <- c(limits$lower, -limits$upper)
  rows <- rows[is.finite(ends), , drop = FALSE]
  ends <- ends[is.finite(ends)]

  # The rank is judged on the rows themselves, whatever the condition of the data.
  decomposition <- qr(t(rows) / column_scale(rows), tol = 1e-10)
  first <- seq_len(decomposition$rank)
  basis <- decomposition$pivot[first]
  upper <- qr.R(decomposition)[first, order(decomposition$pivot), drop = FALSE]
  shares <- backsolve(upper[, basis, drop = FALSE], upper)
  slack <- abs(ends - crossprod(shares, ends[basis]))
  rounding <- 1e-9 * max(abs(ends)) + 64 * model$rounding
  if (any(slack > rounding)) stop_never_tight()

  whitened <- qr(backsolve(model$upper, t(rows[basis, , drop = FALSE]), transpose = TRUE), tol = 0)
  apex <- backsolve(qr.R(whitened), ends[basis], transpose = TRUE)
  normals <- qr.R(whitened) %*% shares
  list(
    normals = t(t(normals) / column_scale(normals)),
    point = qr.qty(whitened, model$effects)[first] - apex
  )
}

stop_never_tight <- function() {
  stop_input("fit", paste(
    "has inequalities that cannot all be tight at once, as in a range with two ends or a whole",
    "simplex, so the tests have no one null distribution. Test a fit with only some of them, or",
    "use `confint(fit, inference = \"exact\")`."
  ))
}
