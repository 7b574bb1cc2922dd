# The engine "sketchlm" of parsnip's linear_reg().

register_parsnip <- function() {
  if ("sketchlm" %in% parsnip::get_from_env("linear_reg")$engine) {
    return(invisible())
  }
  declare <- function(setter, ...) {
    setter(model = "linear_reg", mode = "regression", eng = "sketchlm", ...)
  }
  declare(parsnip::set_model_engine)
  declare(parsnip::set_dependency, pkg = "sketchlm")
  declare(parsnip::set_fit, value = list(
    interface = "formula", protect = c("formula", "data", "weights"),
    func = c(pkg = "sketchlm", fun = "sketchlm"), defaults = list()
  ))
  # Factors stay factors, so that constraints can name their terms and no dummies are built.
  declare(parsnip::set_encoding, options = list(
    predictor_indicators = "none", compute_intercept = FALSE, remove_intercept = FALSE,
    allow_sparse_x = FALSE
  ))
  predictions <- list(
    numeric = parsnip_prediction(), raw = parsnip_prediction(),
    conf_int = parsnip_prediction("confidence"), pred_int = parsnip_prediction("prediction")
  )
  for (type in names(predictions)) {
    declare(parsnip::set_pred, type = type, value = predictions[[type]])
  }
}

parsnip_prediction <- function(interval = NULL) {
  arguments <- list(object = quote(object$fit), newdata = quote(new_data))
  if (!is.null(interval)) arguments <- c(arguments, interval = interval, level = quote(level))
  limits <- function(results, object) {
    tibble::tibble(.pred_lower = unname(results[, "lwr"]), .pred_upper = unname(results[, "upr"]))
  }
  list(
    pre = NULL, post = if (!is.null(interval)) limits, func = c(fun = "predict"), args = arguments
  )
}
