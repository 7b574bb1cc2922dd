bs <- splines::bs
ns <- splines::ns

# The rows of lm()'s model matrix at an effect's table, with the other variables as in `data[1, ]`.
table_rows <- function(reference, table, data) {
  grid <- data[rep(1L, nrow(table)), ]
  own <- intersect(names(table), names(data))
  grid[own] <- table[own]
  terms <- stats::delete.response(stats::terms(reference))
  frame <- stats::model.frame(terms, grid, xlev = reference$xlevels)
  stats::model.matrix(terms, frame, reference$contrasts)
}

expect_effect <- function(table, rows, reference, covariance = stats::vcov(reference),
                          level = 0.95) {
  effect <- c(rows %*% stats::coef(reference))
  se <- sqrt(unname(rowSums(rows %*% covariance * rows)))
  reach <- stats::qt((1 + level) / 2, reference$df.residual) * se
  testthat::expect_equal(
    as.list(table[c("effect", "lower", "upper")]),
    list(effect = effect, lower = effect - reach, upper = effect + reach)
  )
}

test_that("a curve is centred over the data, and has lm()'s band", {
  data <- curvy_data(1)
  data$w[1:30] <- 0
  data$z[c(which.max(data$x), 40)] <- NA
  used <- data[data$w > 0 & !is.na(data$z), ]
  formulas <- c(
    y ~ x + z, y ~ bs(x, 6) + z + g, y ~ 0 + poly(x, 2) + log(x) + z, y ~ I((x - mean(x))^2) + z,
    y ~ x + I(x > 3) + z, y ~ scale(x) + z
  )
  for (formula in formulas) {
    for (keep in c(TRUE, FALSE)) {
      fit <- sketchlm(formula, data, weights = w, model = keep)
      table <- effect_table(fit, "x", level = 0.8)
      expect_named(table, c("x", "effect", "lower", "upper"))
      expect_identical(range(table$x), range(used$x))
      if (length(grep("mean", formula)) > 0) formula[[3]] <- bquote(I((x - .(mean(data$x)))^2) + z)
      reference <- lm(formula, data, weights = w)
      own <- grepl("x", names(coef(reference)))
      rows <- sweep(
        table_rows(reference, table, used), 2, colMeans(table_rows(reference, used, used))
      )
      expect_effect(table, t(t(rows) * own), reference, level = 0.8)
    }
  }
})

test_that("a factor is relative to its first level under any contrasts, in its own labels", {
  data <- transform(curvy_data(2), k = rep(c(10, 2, 5), 100), flag = z > 0)
  data$o <- cut(data$w, c(0, 0.3, 1, 2, Inf), c("low", "mid", "high", "top"), ordered_result = TRUE)
  formula <- y ~ x + g + o + factor(k) + flag + cut(z, c(-9, -1, 1, 9))
  reference <- lm(formula, data)
  for (contrast in c("contr.treatment", "contr.sum", "contr.helmert", "contr.SAS")) {
    fit <- sketchlm(formula, data, contrasts = list(g = contrast, flag = contrast), model = FALSE)
    for (name in c("g", "o", "k", "flag")) {
      table <- effect_table(fit, name)
      expect_identical(as.character(table[[name]]), levels(factor(data[[name]])))
      rows <- table_rows(reference, table, data)
      expect_effect(table, sweep(rows, 2, rows[1, ]), reference)
    }
  }
  expect_identical(effect_table(fit, "factor(k)")$effect, effect_table(fit, "k")$effect)
  expect_identical(levels(effect_table(fit, "z")$z), c("(-9,-1]", "(-1,1]", "(1,9]"))
})

test_that("the levels of an interaction share one origin", {
  data <- curvy_data(3)
  formulas <- c(
    y ~ ns(x, 3) * g, y ~ x * z * g, y ~ 0 + g + g:x, y ~ log(x + w), y ~ bs(x) * poly(z, 2)
  )
  for (formula in formulas) {
    reference <- lm(formula, data)
    table <- effect_table(sketchlm(formula, data), "x")
    expect_setequal(names(table), c(all.vars(formula[[3]]), "effect", "lower", "upper"))
    expect_effect(
      table, sweep(table_rows(reference, table, data), 2, colMeans(model.matrix(reference))),
      reference
    )
  }
  expect_equal(unique(table$z), unname(quantile(data$z, c(0.1, 0.5, 0.9))), tolerance = 0.1)
  table <- effect_table(sketchlm(breaks ~ wool * tension, warpbreaks), "tension")
  means <- tapply(warpbreaks$breaks, warpbreaks[c("tension", "wool")], mean)
  expect_equal(table$effect, c(means) - means[1])
  expect_identical(as.character(table$wool), rep(c("A", "B"), each = 3))
  # Many partners do not multiply without end.
  expect_lt(nrow(effect_table(sketchlm(mpg ~ wt * ., mtcars), "wt")), 13 * 240)
})

test_that("an offset in the variable is part of its effect", {
  data <- curvy_data(4)
  as_argument <- sketchlm(y ~ x, data, offset = x^2, model = FALSE)
  for (fit in list(sketchlm(y ~ x + offset(x^2), data), as_argument)) {
    table <- effect_table(fit, "x")
    expect_equal(table$effect, unname(predict(fit, table)) - mean(data$y))
  }
})

test_that("a variable keeps its class, its name and any scale", {
  data <- curvy_data(5)
  data$x <- round(100 * data$x)
  plain <- effect_table(sketchlm(y ~ bs(x, 4), data), "x")
  versions <- list(
    as.POSIXct("2024-01-01", "Asia/Tokyo") + data$x, as.difftime(data$x, units = "mins"),
    data$x * 1e200, data$x * 1e-200, as.integer(data$x)
  )
  for (x in versions) {
    data$`the x` <- x
    table <- effect_table(sketchlm(y ~ bs(`the x`, 4), data), "the x")
    expect_equal(range(table$`the x`), range(x))
    expect_equal(table[-1], plain[-1], tolerance = 1e-6)
  }
  data$day <- as.Date("2024-01-01") + data$x
  fit <- sketchlm(y ~ day + weekdays(day), data)
  table <- effect_table(fit, "day")
  expect_equal(table$effect, coef(fit)[["day"]] * as.double(table$day - mean(data$day)))
  expect_equal(nrow(effect_table(fit, "weekdays(day)")), 7)
  expect_named(
    effect_table(sketchlm(y ~ effect, list(y = data$y, effect = data$z))),
    c("effect.1", "effect", "lower", "upper")
  )
})

test_that("a matrix has an effect for each column, and an untraceable column one of its own", {
  data <- curvy_data(6)
  data$m <- cbind(a = data$x, b = data$z)
  fit <- sketchlm(y ~ m + cumsum(w), data)
  table <- effect_table(fit, "m")
  expect_identical(as.character(table$m), c("a", "b"))
  expect_equal(unname(as.matrix(table[3:4])), unname(confint(fit)[2:3, ]))
  expect_identical(range(effect_table(fit, "w")$`cumsum(w)`), range(cumsum(data$w)))
  fit <- sketchlm(data$y ~ data$z + bs(data$x))
  expect_identical(range(effect_table(fit, "data$z")[[1]]), range(data$z))
  expect_input_error(effect_table(fit, "x"), "fit", "cannot be traced")
})

test_that("a number made from text is a variable of its own, and the text is not kept", {
  data <- curvy_data(12)
  data$note <- paste0(strrep("a", 10 * data$x), seq_len(300))
  fit <- sketchlm(y ~ nchar(note) + z, data, model = FALSE)
  expect_equal(range(effect_table(fit, "note")$`nchar(note)`), range(nchar(data$note)))
  expect_null(fit$survey$values$note)
  parts <- update(fit, data = from_chunks(split(data, data$g), identity))
  expect_equal(effect_table(parts, "note"), effect_table(fit, "note"))

  many <- data.frame(y = rnorm(3000), x = rnorm(3000), id = paste("id", 1:3000))
  expect_null(sketchlm(y ~ I(x * (id > "id 2")), many, model = FALSE)$survey$values$id)

  after <- function(keep) {
    set.seed(1)
    sketchlm(y ~ jitter(x), data, model = keep)
    stats::runif(1)
  }
  expect_identical(after(FALSE), after(TRUE))
})

test_that("sources, pooled fits and saved fits give the table of the fit in memory", {
  data <- transform(curvy_data(7, 3000), day = as.Date("2020-01-01") + seq_len(3000) %% 400L)
  data$w[data$x > 4.9] <- 0
  data$y[data$z > 2] <- NA
  formula <- y ~ bs(x, knots = 2:4, Boundary.knots = c(1, 5)) * g + z + day + log(w + 1):z
  fit <- sketchlm(
    formula, data, shape("x", "increasing"), weights = w, penalty = smooth_penalty("x")
  )
  parts <- split(data, cut(data$x, 3))
  each <- lapply(parts, function(part) sketchlm(formula, part, weights = w, model = FALSE))
  others <- list(
    update(fit, data = from_chunks(parts, identity)), update(fit, model = FALSE),
    unserialize(serialize(fit, NULL)),
    add_rows(update(fit, data = data[1:500, ]), data[-(1:500), ]),
    update(fit, data = from_fits(each), weights = NULL)
  )
  for (other in others) {
    expect_equal(other$smooth, fit$smooth, tolerance = 1e-6)
    for (name in c("x", "g", "z", "day", "w")) {
      expect_equal(effect_table(other, name), effect_table(fit, name), tolerance = 1e-6)
    }
  }
})

test_that("a band ignores inequalities, holds equalities, and takes another covariance", {
  data <- curvy_data(8)
  free <- sketchlm(y ~ bs(x, 8) + z + g, data)
  half <- function(fit, name, ...) {
    with(effect_table(fit, name, ...), upper - effect) / qt(0.975, df.residual(fit))
  }
  fit <- update(free, constraint = list(shape("x", "decreasing"), bounds(upper = 0, on = "g")))
  expect_equal(half(fit, "x") / sigma(fit), half(free, "x") / sigma(free))
  expect_equal(half(update(free, constraint = linear("gb == 0.5")), "g")[2], 0)
  robust <- vcov(free, type = "HC1")
  expect_equal(half(free, "g", vcov = "HC1"), c(0, unname(sqrt(diag(robust))[11:12])))
  expect_equal(half(free, "x", vcov = robust), half(free, "x", vcov = "HC1"))
})

test_that("where no band is valid there is none, and a message says why", {
  data <- curvy_data(9)
  lasso <- sketchlm(y ~ x + z, data, penalty = l1_penalty(0.01))
  expect_message(table <- effect_table(lasso, "x"), "lasso", class = "sketchlm_message_band")
  expect_equal(table$effect, coef(lasso)[["x"]] * (table$x - mean(data$x)))
  expect_true(all(is.na(table[c("lower", "upper")])))
  expect_message(effect_table(sketchlm(y ~ x, data[1:2, ]), "x"), "no residual degrees")
  for (cell in c("L", "M")) {
    empty <- sketchlm(breaks ~ wool * tension, warpbreaks, subset = wool != "B" | tension != cell)
    expect_message(table <- effect_table(empty, "tension"), "does not determine")
    expect_identical(is.na(table$effect), table$wool == "B" & table$tension == cell)
  }
  twice <- sketchlm(y ~ x + u, transform(data, u = 2 * x))
  expect_equal(effect_table(twice, "x"), effect_table(sketchlm(y ~ x, data), "x"))
})

test_that("several responses and absorbed effects have effects too", {
  data <- curvy_data(10)
  both <- effect_table(sketchlm(cbind(y, w) ~ ns(x, 3) * g, data), "x")
  alone <- effect_table(sketchlm(w ~ ns(x, 3) * g, data), "x")
  expect_equal(both[both$response == "w", -1], alone, ignore_attr = "row.names")

  data$firm <- gl(60, 5)
  dummies <- sketchlm(y ~ bs(x, 10) + z + firm, data, weights = w, penalty = smooth_penalty("x"))
  fit <- sketchlm(y ~ bs(x, 10) + z | firm, data, weights = w, penalty = smooth_penalty("x"))
  chunks <- from_chunks(split(data, data$g), identity)
  for (fit in list(fit, update(fit, model = FALSE), update(fit, data = chunks))) {
    expect_equal(
      fit[c("smooth", "edf", "df.residual")], dummies[c("smooth", "edf", "df.residual")],
      tolerance = 1e-6
    )
    expect_equal(effect_table(fit, "x"), effect_table(dummies, "x"), tolerance = 1e-6)
    expect_equal(summary(fit)$df[2], df.residual(dummies), tolerance = 1e-6)
  }
})

test_that("a fit of an earlier release works from its rows, or says what is missing", {
  data <- curvy_data(11)
  fit <- sketchlm(y ~ bs(x, 5) + z + g, data)
  old <- fit
  old$recipe <- old$row_data$inputs <- old$row_data$extremes <- NULL
  expect_equal(effect_table(old, "x"), effect_table(fit, "x"))
  data$x <- rev(data$x)
  expect_input_error(effect_table(old, "x"), "fit", "cannot be traced")
  expect_equal(effect_table(old, "z"), effect_table(fit, "z"))
  old <- update(fit, model = FALSE)
  levels <- effect_table(old, "g")
  old$survey <- NULL
  expect_equal(effect_table(old, "g"), levels)
  expect_input_error(effect_table(old, "z"), "fit", "earlier release")
})

test_that("bad arguments are named", {
  fit <- sketchlm(mpg ~ log(wt) + hp, mtcars)
  expect_input_error(effect_table(fit, "wtt"), "variable", "Did you mean `wt`")
  expect_input_error(effect_table(fit), "variable", "`wt` and `hp`")
  expect_input_error(effect_table(fit, c("wt", "hp")), "variable")
  expect_input_error(effect_table(fit, "wt", level = 2), "level")
  expect_input_error(effect_table(fit, "wt", vcov = "HC9"), "vcov")
  expect_input_error(effect_table(lm(mpg ~ wt, mtcars), "wt"), "fit")
  expect_input_error(effect_table(sketchlm_fit(cbind(a = 1:3), 1:3), "a"), "fit", "formula")
})
