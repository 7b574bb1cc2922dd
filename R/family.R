# The family of a generalized linear model, and the loss that it stands for.

# A family object, its function or its name, as glm() takes them.
check_family <- function(family, env) {
  if (is.character(family) && length(family) == 1L && !is.na(family)) {
    family <- get0(family, env, mode = "function") %||% family
  }
  if (is.function(family)) family <- as_input_error("family", family())
  if (!is.list(family) || !is.character(family[["family"]])) {
    stop_input(
      "family", "must be a family such as binomial or poisson(\"log\"); it is %s.", describe(family)
    )
  }
  needed <- c("linkfun", "linkinv", "mu.eta", "variance", "dev.resids")
  lacking <- needed[!vapply(needed, function(name) is.function(family[[name]]), NA)]
  if (length(lacking) > 0L) stop_input("family", "has no function %s.", enumerate(lacking, "`"))
  # mgcv's families estimate further parameters, which these functions take as a fourth argument.
  if (inherits(family, c("extended.family", "general.family"))) {
    stop_input("family", "has parameters of its own to estimate: give one in which they are known.")
  }
  family
}

# A loss is a family with what has been recognized of it:
#
#   family      the family object
#   variance    "binomial", "power" or "negative binomial"; NULL for any other
#   parameter   the power, or the negative binomial's theta
#   compiled    the loss as src/family/loss_kind.h has it, or NULL if it must be evaluated in R
#   hessian     the information that a Newton step uses: "observed" where that differs from Fisher's
#               and is known to be positive, and otherwise "expected"
#   is_newton   whether that is the deviance's own second derivative
#
# Names are not trusted, since users edit families. Their functions are compared with the C code's.
new_loss <- function(family) {
  loss <- c(list(family = family), quietly(recognize_variance(family$variance)))
  compiled <- quietly(compile_loss(loss))
  link <- if (!is.null(compiled)) compiled_links[compiled$link + 1L] else "other"
  power <- if (identical(loss$variance, "power")) loss$parameter else NA
  canonical <- link == "logit" || isTRUE(compiled$link_power == 1 - power)
  convex <- link %in% c("probit", "cloglog") ||
    link == "log" && (loss$variance == "negative binomial" || isTRUE(power > 1 && power <= 2))
  c(loss, list(
    compiled = compiled, hessian = if (convex) "observed" else "expected",
    is_newton = canonical || convex
  ))
}

compiled_links <- c("logit", "probit", "cloglog", "cauchit", "log", "power")
compiled_variances <- c("binomial", "power", "negative binomial")

# A user's function may fail at the points where it is probed.
quietly <- function(code) {
  tryCatch(suppressWarnings(code), error = function(e) NULL)
}

agree <- function(a, b) {
  length(a) == length(b) && isTRUE(all(abs(a - b) <= 1e-9 * abs(b) + 1e-12))
}

recognize_variance <- function(variance) {
  mu <- c(0.03125, 0.4, 0.9, 7, 300)
  found <- variance(mu)
  if (agree(found, mu * (1 - mu))) {
    return(list(variance = "binomial", parameter = 0))
  }
  power <- signif(log2(variance(2)), 14L)
  if (agree(found, mu^power)) {
    return(list(variance = "power", parameter = power))
  }
  theta <- 2^120 / (variance(2^60) - 2^60)
  if (theta > 0 && agree(found, mu + mu^2 / theta)) {
    list(variance = "negative binomial", parameter = theta)
  }
}

compile_loss <- function(loss) {
  if (is.null(loss$variance)) {
    return(NULL)
  }
  family <- loss$family
  link <- match(family$link, compiled_links[1:4])[1L]
  power <- 0
  if (is.na(link)) {
    is_log <- agree(family$linkfun(0.5), log(0.5))
    if (!is_log) power <- signif(-log2(family$linkfun(0.5)), 14L)
    link <- match(if (is_log) "log" else "power", compiled_links)
  } else if (loss$variance != "binomial") {
    return(NULL)
  }
  compiled <- list(
    link = link - 1L, link_power = power, variance = match(loss$variance, compiled_variances) - 1L,
    parameter = loss$parameter
  )
  if (matches_family(compiled, family)) compiled
}

matches_family <- function(compiled, family) {
  mu <- c(0.002, 0.3, 0.6, 0.998, if (compiled$variance > 0L) c(5, 4000))
  y <- mu * c(1.5, 0.5)
  y[4L] <- 0.9
  eta <- family$linkfun(mu)
  design <- list(length = length(y), terms = list(), response = y, offset = eta)
  found <- .Call(C_score, design, compiled, list(x = numeric(), count = 1, rows = TRUE), list())
  slope <- family$mu.eta(eta)
  deviance <- sum(family$dev.resids(y, mu, rep(1, length(y))))
  agree(found$mean, family$linkinv(eta)) && agree(found$residuals, (y - mu) / slope) &&
    agree(found$weights, slope^2 / family$variance(mu)) && agree(found$totals[1L], deviance)
}

# R's own families never evaluate their argument `link`, so their functions hold on to the caller's
# environment, and to any data in it. They use nothing of it.
small_family <- function(family) {
  stats <- asNamespace("stats")
  for (name in names(Filter(is.function, unclass(family)))) {
    env <- environment(family[[name]]) %||% baseenv()
    if (identical(parent.env(env), stats) && exists("linktemp", env, inherits = FALSE)) {
      environment(family[[name]]) <- stats
    }
  }
  family
}

# Whether the response may be a factor, or two columns of successes and failures.
takes_outcomes <- function(family) {
  family$family %in% c("binomial", "quasibinomial")
}

# 1 if the family fixes the dispersion as summary.glm() takes it, and NULL if that is estimated.
known_dispersion <- function(family) {
  given <- family[["dispersion"]]
  if (is_number(given) && !is.na(given)) {
    return(as.double(given))
  }
  if (family$family %in% c("poisson", "binomial")) 1
}

family_label <- function(family) {
  sprintf("%s, %s link", family$family, family$link)
}
