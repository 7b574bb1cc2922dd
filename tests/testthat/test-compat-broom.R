test_that("broom gives lm()'s tables", {
  skip_if_not_installed("broom")
  data <- gappy_frame(400)
  new <- data[data$f != "a", ][1:9, ]
  each_model(data, function(fit, reference, model) {
    same <- function(f, ...) {
      plain <- function(table) lapply(table, unname)
      expect_all_equal(plain(f(fit, ...)), plain(suppressWarnings(f(reference, ...))), model)
    }
    same(broom::tidy, conf.int = TRUE, conf.level = 0.9, exponentiate = TRUE)
    if (model != "offsets") same(broom::glance)
    same(broom::augment, newdata = new, interval = "confidence", se_fit = TRUE)
    if (model == "na_exclude") {
      expect_equal(broom::augment(fit, data)$.std.resid, unname(rstandard(reference)))
    } else {
      same(broom::augment)
    }
  })
  expect_identical(is.na(broom::tidy(held_fit(data))$p.value), c(FALSE, FALSE, TRUE, FALSE, FALSE))
  expect_equal(broom::tidy(sketchlm(m ~ x, data)), broom::tidy(lm(m ~ x, data)))
})
