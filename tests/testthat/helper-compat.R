# Runs `check(fit, reference, label)` on each model, by both methods in turn.
each_model <- function(data, check, models = names(lm_models)) {
  for (i in seq_along(models)) {
    arguments <- lm_models[[models[i]]]
    method <- c("direct", "pwGradient")[1L + i %% 2L]
    check(fit_by(method, arguments, data), lm_by(arguments, data), models[i])
  }
}

# y ~ x + z + f under nonneg() holds z at zero.
held_fit <- function(data) sketchlm(y ~ x + z + f, data, nonneg())
