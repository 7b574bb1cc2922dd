# What the methods for several packages share.

# A method that a package does not export. Those for lm read a model only through generics.
package_method <- function(package, generic, class = "lm") {
  utils::getS3method(generic, class, envir = asNamespace(package))
}

# Other packages would divide these coefficients by their standard error of zero.
held_names <- function(fit) {
  if (!has_active(fit) || !has_covariance(fit)) {
    return(character())
  }
  coefficient_names(fit)[free_model(with_factor(fit))$held]
}

# For a package that tests on df.residual(), whatever covariance `vcov` it is given.
with_matrix_df <- function(fit, vcov) {
  fit$df.residual <- matrix_df(fit, vcov)
  fit
}

# Whether `frame` is that of one of the package's functions. Only sandwich and lmtest need to be
# told from other callers: see their files.
is_in_package <- function(frame, package) {
  identical(environmentName(topenv(frame)), package)
}
