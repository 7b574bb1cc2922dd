test_that("connected effects are the coefficients of their dummies", {
  data <- worker_panel()[200:1, ]
  effects <- absorbed_effects(sketchlm(y ~ x | firm + worker + year, data))
  expected <- coef(lm(y ~ 0 + firm + factor(worker) + factor(year) + x, data))
  expect_named(effects, c("firm", "worker", "year"))
  expect_named(effects$worker, as.character(1:40))
  expect_equal(
    unname(c(effects$firm, effects$worker[-1L], effects$year[-1L])), unname(head(expected, -1L))
  )
  expect_identical(effects$year[["2001"]], 0)
  expect_output(
    print(effects), "`firm` include the intercept. The first level of\\s`worker` is zero"
  )
  both <- absorbed_effects(sketchlm(cbind(z, y) ~ x | firm + worker + year, data))
  expect_equal(both$worker[, "y"], effects$worker)
  expect_refusal(absorbed_effects(sketchlm(y ~ x, data)), "no absorbed effects")
  expect_refusal(absorbed_effects(lm(y ~ x, data)), "must be a fit")
})

test_that("the effects add up to the fitted values, under the normalization that they state", {
  data <- worker_panel(30, 4, 12, mobility = 0.05)
  data$age <- data$year - data$worker %% 5
  data$w[data$worker == 2] <- 0
  fit <- sketchlm(y ~ x | worker + firm + year + age, data, weights = w)
  effects <- absorbed_effects(fit)
  parts <- Map(function(effect, name) effect[as.character(data[[name]])], effects, names(effects))
  expect_equal(unname(Reduce(`+`, parts) + data$x * coef(fit)), ifelse(data$w > 0, fitted(fit), NA))
  components <- attr(effects, "components")$firm
  expect_gt(max(components, na.rm = TRUE), 1L)
  expect_true(all(effects$firm[!duplicated(components) & !is.na(components)] == 0))
  expect_match(
    attr(effects, "normalization"),
    "`firm` is zero in each of its \\d+ connected.*redundant in 1 more way"
  )
})

test_that("an unseen level is treated as for any factor", {
  data <- worker_panel()
  fit <- sketchlm(y ~ x | worker + firm:g, data)
  new <- transform(data[1:4, ], worker = c(1, 99, NA, 1), firm = replace(firm, 4, "new"))
  expect_refusal(predict(fit, new), "new level of `worker`, which the fit has not seen: \"99\"")
  expect_warning(
    found <- predict(fit, new, new_levels = "NA"), "2 rows .* `worker` .* `firm:g`",
    class = "sketchlm_warning_new_levels"
  )
  expect_equal(found, replace(fitted(fit)[1:4], 2:4, NA))
  expect_length(predict(fit, new[c(1, 3), ], na.action = na.omit), 1L)
  expect_length(predict(fit, new[0, ]), 0L)
  expect_refusal(predict(fit, data["x"]), "newdata")
})

test_that("a prediction that the data does not determine gets a warning", {
  data <- transform(worker_panel(), firm = paste(firm, worker > 20), sex = worker %% 2)
  fit <- sketchlm(y ~ x + sex | worker + firm, data)
  expect_equal(expect_silent(predict(fit, data)), fitted(fit))
  moved <- transform(data[c(1, 1), ], firm = data$firm[c(100, 200)])
  expect_warning(
    predict(fit, moved), "does not connect .* row 1.1\\.", class = "sketchlm_warning_estimability"
  )
  expect_identical(unname(is.na(predict(fit, moved, rankdeficient = "NA"))), c(FALSE, TRUE))
  expect_warning(predict(fit, split_source(moved, 1)), "does not connect")
  expect_warning(predict(fit, transform(data[1, ], sex = 0)), "aliased columns")
  path <- sketchlm_path(y ~ x + z | worker + firm, data)
  expect_warning(predict(path, moved), "does not connect")
  expect_output(print(path), "Absorbed effects: worker")
})

test_that("a fit without its rows, saved and read again, does all that it did", {
  data <- worker_panel()
  fit <- sketchlm(y ~ x + g | worker + firm, data, weights = w)
  small <- unserialize(serialize(update(fit, model = FALSE), NULL))
  expect_null(small$residuals)
  expect_equal(predict(small, data), fitted(fit))
  expect_equal(absorbed_effects(small), absorbed_effects(fit))
  expect_equal(summary(small)$coefficients, summary(fit)$coefficients)
  expect_equal(vcov(small, cluster = ~worker, data = data[200:1, ]), vcov(fit, cluster = ~worker))
  expect_refusal(
    vcov(small, cluster = ~worker, data = transform(data, firm = rev(firm))), "must be the data"
  )
  saved <- unserialize(serialize(fit, NULL))
  rm(data)
  expect_equal(vcov(saved, cluster = ~worker), vcov(fit, cluster = ~worker))
})
