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

test_that("tidy() takes its errors, tests and intervals from `vcov`", {
  for (package in c("broom", "sandwich", "lmtest")) skip_if_not_installed(package)
  free_and_held(function(fit, reference) {
    expect_equal(but_z(broom::tidy(fit), 2:5), but_z(broom::tidy(reference), 2:5))
    for (vcov in list(sandwich::vcovHC, sandwich::vcovOPG)) {
      expected <- broom::tidy(lmtest::coeftest(reference, vcov), TRUE, 0.9)
      backwards <- rev(seq_len(nrow(vcov(fit))))
      for (given in list(vcov, unname(vcov(fit)), vcov(fit)[backwards, backwards])) {
        found <- broom::tidy(fit, TRUE, 0.9, vcov = given)
        expect_equal(but_z(found, 2:7), but_z(expected, 2:7))
        expect_identical(is.na(found$p.value + found$conf.low), found$term == "z")
      }
    }
  })
  for (formula in c(y ~ x + z + twice + f, m ~ x)) {
    fit <- sketchlm(formula, gappy_frame(100))
    for (complete in c(TRUE, FALSE)) {
      expect_equal(broom::tidy(fit, TRUE, vcov = vcov(fit, complete)), broom::tidy(fit, TRUE))
    }
  }
  fit <- sketchlm(mpg ~ wt, mtcars)
  for (wrong in list("HC9", diag(3), vcov(lm(mpg ~ hp, mtcars)), function(fit) 1)) {
    expect_input_error(broom::tidy(fit, vcov = wrong), "vcov")
  }
})
