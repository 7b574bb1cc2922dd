chicks <- sketchlm(weight ~ Time + Diet, ChickWeight)
new_chicks <- data.frame(Time = c(3, 20), Diet = c("2", "4"))

# Wald's F for the coefficients `tested`, by the textbook.
wald_f <- function(x, v, tested) {
  c(x[tested] %*% solve(v[tested, tested], x[tested])) / length(x[tested])
}

test_that("every way of asking for clusters gives the same in every method", {
  v <- vcov(chicks, cluster = ~Chick)
  expect_equal(sqrt(v[2, 2]), 0.5270070, tolerance = 1e-7)
  se <- sqrt(diag(v))
  x <- coef(chicks)
  rows <- cbind(1, c(3, 20), c(1, 0), 0, c(0, 1))
  small <- update(chicks, model = FALSE)
  ways <- list(
    list(chicks, cluster = ~Chick), list(chicks, vcov = ~Chick), list(chicks, vcov = v),
    list(chicks, cluster = "Chick"), list(chicks, vcov = "HC1", cluster = ChickWeight["Chick"]),
    list(chicks, vcov = function(fit) vcov(fit, cluster = ~Chick)),
    list(small, vcov = cluster ~ Chick, data = ChickWeight),
    list(small, vcov = ~Chick, data = in_parts(as.data.frame(ChickWeight), 2))
  )
  for (way in ways) {
    ask <- function(method, ...) expect_no_warning(do.call(method, c(way, list(...))))
    expect_equal(ask(vcov), v)
    found <- ask(summary)
    expect_equal(coef(found)[, 4], 2 * pt(-abs(x / se), 49))
    expect_equal(found$fstatistic, c(value = wald_f(x, v, -1), numdf = 4, dendf = 49))
    expect_match(found$notes, "clustered by Chick (50 clusters), and tests have 49", fixed = TRUE)
    expect_equal(ask(confint, level = 0.9)[, 2], x + qt(0.95, 49) * se)
    expect_equal(ask(confint, df = Inf)[, 2], x + qnorm(0.975) * se)
    predicted <- ask(predict, newdata = new_chicks, se.fit = TRUE, interval = "confidence")
    expect_equal(unname(predicted$se.fit), sqrt(diag(rows %*% v %*% t(rows))))
    expect_equal(predicted$fit[, 3], predicted$fit[, 1] + qt(0.975, 49) * predicted$se.fit)
    dropped <- ask(drop1)
    expect_equal(dropped$`F value`[-1], c(wald_f(x, v, 2), wald_f(x, v, 3:5)))
    expect_equal(dropped$`Pr(>F)`[3], pf(wald_f(x, v, 3:5), 3, 49, lower.tail = FALSE))
    expect_equal(ask(anova)["Diet", 4:5], dropped["Diet", 5:6], ignore_attr = TRUE)
    if (requireNamespace("broom", quietly = TRUE)) {
      table <- ask(broom::tidy, conf.int = TRUE)
      expect_equal(table$conf.high, unname(x + qt(0.975, 49) * se))
      expect_equal(table$p.value, unname(coef(found)[, 4]))
    }
  }
})

test_that("the plot of coefficients draws the intervals that were asked for", {
  withr::local_pdf(NULL)
  plot(chicks, "coefficients", cluster = ~Chick, xaxs = "i")
  expect_equal(par("usr")[1:2], range(confint(chicks, cluster = ~Chick)[-1, ]))
  expect_warning(plot(chicks, 1, cluster = ~Chick), "coeff", class = "sketchlm_warning_argument")
})

test_that("tests have one degree of freedom less than the fewest clusters", {
  fit <- sketchlm(mpg ~ wt + hp, mtcars)
  expect_equal(coef(summary(fit, cluster = ~carb))["wt", 4], 0.005525, tolerance = 1e-4)
  both <- summary(chicks, cluster = ~ Chick + Time)
  expect_equal(both$test_df, 11)
  expect_equal(both$clusters, c(Chick = 50, Time = 12))
  cells <- summary(chicks, cluster = ~ Diet:Time)
  expect_equal(c(coef(cells)[2, 2], cells$test_df), c(0.4109885, 47), tolerance = 1e-7)
  expect_equal(summary(fit, vcov = "hetero")$test_df, 29)
  expect_equal(coef(summary(fit, vcov = "iid")), coef(summary(fit)))
  expect_equal(coef(summary(fit, df = 5))[, 4], 2 * pt(-abs(coef(summary(fit))[, 3]), 5))
})

test_that("a known dispersion gives glm()'s table", {
  reference <- glm(weight ~ Time + Diet, data = ChickWeight)
  expect_equal(coef(summary(chicks, dispersion = 900)), coef(summary(reference, dispersion = 900)))
  expect_input_error(summary(chicks, dispersion = 1, cluster = ~Chick), "dispersion")
})

test_that("the plain covariance, given as a matrix, changes no table", {
  data <- gappy_frame(150)
  fits <- list(
    sketchlm(y ~ x + f * z, data, weights = w), sketchlm(y ~ x + z + twice + f, data),
    held_fit(data), sketchlm(y ~ x + z + count + f, data, linear("x == count"))
  )
  for (fit in fits) {
    v <- vcov(fit)
    same <- function(method, ...) {
      expect_equal(method(fit, ..., vcov = v), method(fit, ...), ignore_attr = "heading")
    }
    same(anova)
    same(drop1, test = "F")
    same(predict, interval = "prediction", weights = 1)
    same(predict, type = "terms", se.fit = TRUE)
  }
})

test_that("a sequential test is Wald's for the term's effects", {
  skip_if_not_installed("sandwich")
  columns <- model.matrix(chicks)
  orthonormal <- lm(ChickWeight$weight ~ 0 + qr.Q(qr(columns)))
  v <- sandwich::vcovHC(orthonormal)
  expected <- c(wald_f(coef(orthonormal), v, 2), wald_f(coef(orthonormal), v, 3:5), NA)
  expect_equal(anova(chicks, vcov = "HC3")$`F value`, expected)
})

test_that("nested fits are compared by the covariance of the largest", {
  fits <- list(update(chicks, . ~ 1), update(chicks, . ~ Time))
  expected <- anova(chicks, cluster = ~Chick)$`Pr(>F)`[1:2]
  expect_equal(anova(fits[[1]], fits[[2]], chicks, cluster = ~Chick)$`Pr(>F)`, c(NA, expected))
  expect_equal(anova(chicks, fits[[2]], cluster = ~Chick)$`Pr(>F)`, c(NA, expected[2]))
  others <- list(sketchlm(weight ~ log1p(Time), ChickWeight), update(fits[[2]], offset = Time^2))
  for (other in others) expect_input_error(anova(other, chicks, vcov = "HC1"), "vcov", "left out")
})

test_that("a term that an aliased column partly replaces is tested on the rest", {
  data <- transform(ChickWeight, second = Diet == 2)
  fit <- sketchlm(weight ~ Time + Diet + second, data)
  found <- drop1(fit, cluster = ~Chick)
  expect_equal(found$Df, c(NA, 1, 2, 0))
  v <- vcov(chicks, cluster = ~Chick)
  expect_equal(found["Diet", "F value"], wald_f(coef(chicks), v, 4:5))
})

test_that("too few clusters give no test, and a negative variance gives NaN and a warning", {
  expect_identical(drop1(chicks, cluster = ChickWeight$Time %% 3)["Diet", "F value"], NA_real_)
  fit <- sketchlm(mpg ~ wt + factor(carb), mtcars)
  v <- vcov(fit, cluster = ~ carb + gear)
  expect_true(any(diag(v) < 0))
  for (given in list(v, ~ carb + gear)) {
    expect_warning(found <- summary(fit, vcov = given), class = "sketchlm_warning_variance")
    expect_identical(is.nan(coef(found)[, 2]), diag(v) < 0)
  }
  variances <- rowSums((model.matrix(fit) %*% v) * model.matrix(fit))
  found <- suppressWarnings(predict(fit, mtcars, se.fit = TRUE, vcov = v)$se.fit)
  expect_equal(found[1:10], suppressWarnings(sqrt(variances[1:10])))
  skip_if_not_installed("broom")
  expect_warning(table <- broom::tidy(fit, TRUE, vcov = v), class = "sketchlm_warning_variance")
  expect_identical(is.nan(table$conf.low), unname(diag(v) < 0))
})

test_that("robust errors and tests keep their digits at extreme scales", {
  plain <- sketchlm(mpg ~ wt + hp, mtcars)
  for (scale in c(1e200, 1e-200)) {
    fit <- sketchlm(mpg ~ wt + I(hp * scale), mtcars)
    expect_ratio_one(confint(fit, vcov = "HC1") * c(1, 1, scale), confint(plain, vcov = "HC1"))
    expect_equal(summary(fit, vcov = "HC1")$fstatistic, summary(plain, vcov = "HC1")$fstatistic)
  }
  f <- function(formula) summary(sketchlm(formula, mtcars), vcov = "HC1")$fstatistic
  expect_equal(f(mpg ~ poly(wt + 100, 4, raw = TRUE)), f(mpg ~ poly(wt, 4)), tolerance = 1e-5)
})

test_that("arguments that contradict each other are refused", {
  expect_input_error(summary(chicks, vcov = ~Chick, cluster = ~Time), "cluster")
  expect_input_error(summary(chicks, vcov = vcov(chicks), cluster = ~Time), "cluster")
  expect_input_error(confint(chicks, cluster = ~Chick, inference = "exact"), "cluster")
  expect_input_error(confint(chicks, df = 0), "df")
  expect_input_error(confint(chicks, 0.9), "parm")
  expect_input_error(drop1(chicks, test = "none", vcov = "HC1"), "vcov", "test")
  expect_input_error(predict(chicks, se.fit = TRUE, scale = 1, vcov = "HC1"), "scale")
  penalized <- update(chicks, penalty = l2_penalty(1))
  expect_input_error(summary(penalized, cluster = ~Chick), "object", "penalized")
})

test_that("other packages' tests take the clusters too", {
  for (package in c("lmtest", "car", "emmeans", "multcomp")) skip_if_not_installed(package)
  v <- vcov(chicks, cluster = ~Chick)
  expected <- coef(summary(chicks, vcov = v))
  small <- update(chicks, model = FALSE)
  ways <- list(
    list(chicks, vcov = v), list(chicks, vcov. = v), list(chicks, cluster = ~Chick),
    list(small, vcov = ~Chick, data = ChickWeight)
  )
  for (way in ways) {
    ask <- function(method, ...) expect_no_warning(do.call(method, c(way, list(...))))
    expect_equal(ask(lmtest::coeftest)[, ], expected)
    expect_equal(ask(lmtest::coefci), confint(chicks, vcov = v))
    expect_equal(ask(car::linearHypothesis, "Diet2")$`Pr(>F)`[2], expected["Diet2", 4])
    means <- ask(emmeans::emmeans, specs = "Diet")
    found <- summary(emmeans::contrast(means, "trt.vs.ctrl"), adjust = "none")
    expect_equal(found$p.value, unname(expected[3:5, 4]))
  }
  joint <- drop1(chicks, vcov = v)["Diet", "Pr(>F)"]
  expect_equal(lmtest::waldtest(chicks, "Diet", vcov = v)[2, "Pr(>F)"], joint)
  expect_equal(suppressMessages(car::Anova(chicks, vcov. = v))["Diet", "Pr(>F)"], joint)
  expect_equal(multcomp::glht(chicks, "Diet2 = 0", vcov = v)$df, 49)
})
