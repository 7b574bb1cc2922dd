rounded_total <- function(n) {
  set.seed(1)
  data <- data.frame(a = rnorm(n), b = rnorm(n), z = rnorm(n), y = rnorm(n))
  round(cbind(data, total = data$a + data$b, twice = 2 * data$z), 8)
}

said <- function(x) gsub("\\s+", " ", paste(capture.output(print(x)), collapse = " "))

test_that("a column that lm() would drop is kept, and named", {
  data <- rounded_total(3000)
  formula <- y ~ a + b + total + z
  fits <- list(
    sketchlm(formula, data), sketchlm(formula, in_chunks(data, 100)),
    sketchlm(formula, data, method = "pwGradient", control = sketchlm_control(sketch_size = 200))
  )
  for (fit in fits) {
    expect_false(anyNA(coef(fit)))
    for (shown in list(fit, summary(fit))) {
      expect_match(said(shown), "`total` is almost .* lm\\(\\) would drop it.*rank_tol = 1e-7")
    }
  }
  dropped <- sketchlm(formula, data, control = sketchlm_control(rank_tol = 1e-7))
  expect_equal(coef(dropped), coef(lm(formula, data)))
  expect_false(grepl("almost", said(dropped)))
  expect_match(said(sketchlm(y ~ I(2 * a) + ., data)), "`total` and `twice` are almost")
})

test_that("other fits have no such note", {
  data <- rounded_total(50)
  for (formula in c(y ~ 0, y ~ 1, y ~ a + I(2 * a) + I(0 * b), y ~ I(1e200 * a) + I(1e-200 * b))) {
    expect_null(near_alias_note(sketchlm(formula, data)))
  }
  expect_null(near_alias_note(sketchlm(y ~ a + b + z, data[1:2, ])))
  for (name in c("fit-1.rds", "small-fit-1.rds")) {
    expect_null(near_alias_note(readRDS(test_path("fixtures", name))))
  }
})
