test_that("the engine fits and predicts as the engine lm does", {
  skip_if_not_installed("parsnip")
  data <- gappy_frame(150)[c("y", "x", "z", "gappy", "f", "w")]
  weights <- hardhat::importance_weights(data$w)
  engine <- function(...) parsnip::set_engine(parsnip::linear_reg(), ...)
  reference <- parsnip::fit(engine("lm"), y ~ x + gappy + f, data, case_weights = weights)
  held <- engine("sketchlm", constraint = nonneg(c("z", "f")))
  fits <- list(
    parsnip::fit(engine("sketchlm"), y ~ x + gappy + f, data, case_weights = weights),
    parsnip::fit(held, y ~ x + z + gappy + f, data, case_weights = weights),
    parsnip::fit_xy(held, data[c("x", "z", "gappy", "f")], data$y, case_weights = weights)
  )
  for (fit in fits) {
    expect_s3_class(fit$fit, "sketchlm")
    expect_equal(predict(fit, data[1:5, ]), predict(reference, data[1:5, ]))
    for (type in c("conf_int", "pred_int")) {
      # Both warn that new rows get a weight of 1.
      limits <- function(model) suppressWarnings(predict(model, data[1:5, ], type, level = 0.8))
      expect_equal(limits(fit), limits(reference))
    }
  }
  expect_identical(nrow(predict(fits[[1]], data[1, ], "conf_int")), 1L)
})

test_that("the engine is there whichever package is loaded first", {
  skip_if_not_installed("parsnip")
  found <- "cat(sum(parsnip::show_engines('linear_reg')$engine == 'sketchlm'), fill = TRUE)"
  # The second load of sketchlm finds the engine in place.
  expect_identical(run_in_new_r(c(
    "unloadNamespace('sketchlm')", "setHook(packageEvent('parsnip', 'onLoad'), NULL, 'replace')",
    found, "library(sketchlm)", found, "unloadNamespace('sketchlm')", "library(sketchlm)", found
  )), c("0", "1", "1"))
  expect_identical(run_in_new_r(found), "1")
})
