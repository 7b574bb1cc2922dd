formulas <- c(
  y ~ ., y ~ 1, y ~ 0, y ~ x + z + count, y ~ f + g + flag + day, y ~ o + x, y ~ f * g, y ~ f * x,
  y ~ f:x, y ~ f:g, y ~ f / g, y ~ x * z * count, y ~ f * g * flag + x, y ~ o * f, y ~ 0 + f + g,
  y ~ 0 + x + flag, y ~ 0 + x:f + g, y ~ 0 + f:g + flag:x, y ~ 0 + x + x:f, y ~ m, y ~ m * f,
  y ~ 0 + f:g + x + x:flag, y ~ f:m:g, y ~ poly(z, 3) * g, y ~ scale(x) + log(z), y ~ . - w - m,
  y ~ x + offset(z), y ~ f + offset(z) + offset(count), y ~ splines::ns(z, 3),
  y ~ factor(count > 3), y ~ C(f, sum) + x, y ~ C(o, poly, 1), count ~ x, flag ~ x + g,
  y ~ cut(z, 4) + I(x^2)
)

test_that("a formula means what it means in lm()", {
  for (n in c(400, 3000)) {
    data <- mixed_frame(n)
    for (formula in formulas) {
      reference <- lm(formula, data)
      for (method in if (n > 400) exact_methods else "auto") {
        fit <- sketchlm(formula, data, method = method)
        expect_same_as_lm(fit, reference, paste(deparse(formula), method))
      }
      expect_equal(unname(fit$xlevels), unname(as.list(reference$xlevels)))
    }
  }
})

test_that("weights, subsets, offsets and missing values combine as in lm()", {
  data <- mixed_frame(4000)
  for (name in c("x", "count", "f", "g", "flag", "day", "w", "y")) {
    data[[name]][sample(4000, 20)] <- NA
  }
  data$m[7, 2] <- NA
  data$w[sample(4000, 50)] <- 0
  rownames(data) <- paste0("r", 1:4000)
  formula <- y ~ f * x + g + count + flag + day + m
  for (arguments in list(
    alist(), alist(weights = w), alist(weights = count, offset = z), alist(subset = x > -1),
    alist(subset = g != "east" & f != "c", weights = w), alist(subset = -(1:10)),
    alist(subset = c(3000:1, 5, 5)), alist(subset = paste0("r", 1:500)),
    alist(na.action = na.exclude, subset = z > 1.2), alist(na.action = "na.exclude"),
    alist(na.action = function(frame) frame[complete.cases(frame), ][1:900, ])
  )) {
    reference <- do.call(lm, c(list(formula, quote(data)), arguments))
    for (method in exact_methods) {
      fit <- do.call(sketchlm, c(list(formula, quote(data), method = method), arguments))
      expect_same_as_lm(fit, reference, paste(deparse(arguments), collapse = ""))
      expect_equal(fit$weights, reference$weights)
      expect_equal(fit$offset, reference$offset)
    }
  }
})

test_that("contrasts come from the argument, the factor or the option", {
  data <- mixed_frame(3000)
  for (contrasts in list(
    list(f = "contr.sum", g = contr.helmert), list(f = contr.treatment(3, base = 2)),
    list(g = "contr.SAS", flag = "contr.sum"), list(g = cbind(c(2, 0, 0, 3), c(0, 0, 5, 0)))
  )) {
    expect_same_as_lm(
      sketchlm(y ~ f * g + flag:x, data, contrasts = contrasts),
      lm(y ~ f * g + flag:x, data, contrasts = contrasts)
    )
  }
  withr::local_options(contrasts = c("contr.helmert", "contr.treatment"))
  contrasts(data$f) <- contr.sum(3)
  expect_same_as_lm(sketchlm(y ~ f + g + o + flag, data), lm(y ~ f + g + o + flag, data))
  expect_warning(sketchlm(y ~ f, data, subset = f != "a"), "contrasts dropped")
})

test_that("unused levels are dropped, and NA can be a level", {
  data <- mixed_frame(300)
  data$f <- factor(data$f, c("none", levels(data$f), paste0("spare", 1:20)))
  data$h <- addNA(factor(ifelse(data$x > 1, NA, data$g)))
  data$y[data$g == "east"] <- NA
  expect_same_as_lm(sketchlm(y ~ f + g + h, data), lm(y ~ f + g + h, data))
})

test_that("rows of weight zero are left out of the fit but keep their residuals", {
  data <- data.frame(g = gl(3, 4), y = c(1:8, 20:23), w = rep(c(1, 1, 0), each = 4))
  fit <- sketchlm(y ~ g, data, weights = w)
  expect_identical(nobs(fit), 8L)
  expect_equal(unname(coef(fit)), c(2.5, 4, NA))
  expect_length(residuals(fit), 12L)
})

test_that("variables come from a list, an environment or the caller", {
  x <- c(a = 1, b = 2, c = 4, d = 5)
  y <- c(a = 1, b = 3, c = 2, d = 7)
  expect_same_as_lm(sketchlm(y ~ x), lm(y ~ x))
  expect_same_as_lm(sketchlm("y ~ x", list(x = -x)), lm(y ~ x, list(x = -x)))
  expect_same_as_lm(sketchlm(y ~ x, environment(), subset = x > 1), lm(y ~ x, subset = x > 1))
})

test_that("64-bit integers are read as numbers", {
  skip_if_not_installed("bit64")
  data <- data.frame(x = bit64::as.integer64(3e9 * c(1:5, NA, -1)), y = 2 * c(1:6, -1))
  fit <- sketchlm(y ~ x, data)
  expect_equal(coef(fit)[["x"]] * 3e9, 2)
  expect_identical(nobs(fit), 6L)
})

test_that("a matrix response gives a coefficient matrix", {
  data <- mixed_frame(3000)
  for (method in exact_methods) {
    fit <- sketchlm(cbind(y, z) ~ f + x, data, weights = w, method = method)
    reference <- lm(cbind(y, z) ~ f + x, data, weights = w)
    expect_equal(coef(fit), coef(reference))
    expect_equal(residuals(fit), residuals(reference))
  }
})

test_that("text with many values, or one value in two encodings, is coded as factor() codes it", {
  set.seed(1)
  accented <- c("caf\u00e9", iconv("caf\u00e9", "UTF-8", "latin1"))
  x <- c(sample(paste0("v", 1:3000), 9000, TRUE), NA, accented)
  category <- categorize(x, NULL)
  expect_identical(category$levels[category$codes], x)
  expect_setequal(category$used, levels(factor(x)))
  expect_length(category$used, nlevels(factor(x)))
})

test_that("factor() of numbers in tall data is R's own", {
  set.seed(1)
  columns <- list(
    c(sample(12L, 9998, TRUE), 99L, NA), rep_len(c(0.3, 0.1 + 0.2, -0, 0, 1e5), 1e4),
    c(NaN, NA, -Inf, rpois(9997, 3)), stats::setNames(rpois(1e4, 1), 1:1e4)
  )
  for (x in columns) {
    expect_identical(quick_factor(x), factor(x))
    data <- list2DF(list(x = x, y = rnorm(1e4)))
    for (formula in c(y ~ factor(x), y ~ factor(x, exclude = 1), y ~ as.integer(factor(x = x)))) {
      fit <- sketchlm(formula, data)
      expect_same_as_lm(fit, lm(formula, data))
      expect_identical(environment(fit$terms), environment(formula))
    }
  }
  factor <- function(x) x > 1
  expect_named(coef(sketchlm(y ~ factor(x), data)), c("(Intercept)", "factor(x)TRUE"))
})

test_that("a factor of many levels is coded as lm() codes it, without its contrast matrix", {
  set.seed(1)
  data <- data.frame(x = rnorm(1500), g = factor(sample(120, 1500, TRUE), 0:121), y = rnorm(1500))
  for (formula in list(y ~ x + g, y ~ 0 + g, y ~ x:g, y ~ g + x:g)) {
    for (contrasts in list(NULL, list(g = "contr.treatment"), list(g = "contr.sum"))) {
      fit <- sketchlm(formula, data, contrasts = contrasts)
      reference <- lm(formula, data, contrasts = contrasts)
      expect_same_as_lm(fit, reference)
      expect_equal(predict(fit, data[1:5, ]), predict(reference, data[1:5, ]))
    }
  }
})
