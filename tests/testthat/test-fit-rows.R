test_that("a sketched fit's factor is computed once, and leaves the fit as it was", {
  data <- panel_frame(20000)
  fit <- sketchlm(y ~ x + g, data, weights = w, method = "pwGradient")
  count <- 0
  original <- exact_factor
  counting <- function(...) {
    count <<- count + 1
    original(...)
  }
  environment(fit$terms) <- environment(attr(fit$row_data$frame, "terms")) <- globalenv()
  saved <- serialize(fit, NULL)
  found <- with_replaced("exact_factor", counting, list(vcov(fit), confint(fit), vcov(fit)))
  expect_identical(count, 1)
  expect_identical(found[[3]], found[[1]])
  expect_equal(found[[2]], confint(lm(y ~ x + g, data, weights = w)))
  expect_identical(serialize(fit, NULL), saved)
  expect_identical(vcov(unserialize(saved)), found[[1]])
})

test_that("fits with the same coefficients and residuals do not share a factor", {
  withr::local_seed(1)
  y <- -runif(20000)
  for (trial in 1:2) {
    x <- matrix(runif(40000), 20000)
    fit <- sketchlm_fit(x, y, nonneg(), method = "pwGradient")
    expect_identical(unname(coef(fit)), c(0, 0))
    expect_null(fit$factor)
    expect_equal(crossprod(with_factor(fit)$factor$r), crossprod(x))
  }
})

test_that("a change in place is noticed after the factor has been computed", {
  skip_if_not_installed("data.table")
  for (column in c("x", "y", "w")) {
    table <- data.table::as.data.table(panel_frame(20000))
    fit <- sketchlm(y ~ x, table, weights = w, method = "pwGradient")
    summary(fit)
    data.table::set(table, 5L, column, 9)
    expect_input_error(summary(fit), "object", "changed in place")
  }
})
