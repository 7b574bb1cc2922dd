#' @rdname summary.sketchlm
#' @export
#' @importFrom stats vcov confint
vcov.sketchlm <- function(object, complete = TRUE, ...) {
  check_format_version(object)
  check_flag(complete, "complete")
  object <- with_factor(object)
  sigma <- stats::sigma(object)
  roots <- lapply(free_models(object), `[[`, "root")
  covariance <- if (has_many_responses(object)) {
    joint_covariance(object, roots, sigma)
  } else {
    tcrossprod(sigma * roots[[1L]])
  }
  dimnames(covariance) <- rep(list(coefficient_names(object)), 2L)
  aliased <- c(is.na(object$coefficients))
  covariance[aliased, ] <- covariance[, aliased] <- NA
  if (complete) covariance else covariance[!aliased, !aliased, drop = FALSE]
}

# free_model() of each response.
free_models <- function(fit) {
  responses <- seq_len(NCOL(fit$coefficients))
  if (has_active(fit)) {
    return(lapply(responses, free_model, fit = fit))
  }
  rep(list(free_model(fit)[c("count", "root", "held")]), length(responses))
}

# Block (i, j) is sigma_ij root_i Q_i'Q_j root_j', where Q = R root.
joint_covariance <- function(fit, roots, sigma) {
  maps <- Map(function(root, sigma) {
    if (has_active(fit)) tcrossprod(sigma * root, fit$factor$r %*% root) else sigma * root
  }, roots, sigma)
  d <- length(fit$aliased)
  tcrossprod(do.call(rbind, maps)) * kronecker(residual_cosines(fit), matrix(1, d, d))
}

# With several responses, "response:coefficient".
coefficient_names <- function(fit) {
  names <- names(fit$aliased)
  if (!has_many_responses(fit)) {
    return(names)
  }
  responses <- colnames(fit$coefficients) %||% character(ncol(fit$coefficients))
  paste(rep(responses, each = length(names)), names, sep = ":")
}

#' @rdname summary.sketchlm
#' @export
confint.sketchlm <- function(object, parm, level = 0.95, ...) {
  check_format_version(object)
  tail <- (1 - check_level(level)) / 2
  names <- coefficient_names(object)
  picked <- if (missing(parm)) seq_along(names) else check_selection(parm, "parm", names)
  reach <- unlist(Map(
    function(free, sigma, df) {
      replace(sigma * row_norms(free$root), free$held, NA) * t_quantile(tail, df)
    },
    free_models(with_factor(object)), stats::sigma(object), object$df.residual
  ))
  limits <- c(object$coefficients) + outer(unname(reach), c(-1, 1))
  percent <- format(100 * c(tail, 1 - tail), digits = 3L, trim = TRUE, scientific = FALSE)
  dimnames(limits) <- list(names, paste(percent, "%"))
  limits[picked, , drop = FALSE]
}

t_quantile <- function(tail, df) {
  if (df > 0) stats::qt(tail, df, lower.tail = FALSE) else NaN
}
