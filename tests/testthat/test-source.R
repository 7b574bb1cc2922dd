test_that("chunks give lm()'s fit, whatever the terms", {
  data <- mixed_frame(400)
  data$x[c(3, 200:230)] <- NA
  data$g[7] <- NA
  data$month <- rep(12:1, each = 34)[1:400]
  source <- in_chunks(data, c(1, 2, 0, 100, 96, 31))
  shift <- 2
  hinge <- function(v, at = 1.5) {
    over <- v - at
    return(pmax(over, 0))
  }
  formulas <- list(
    y ~ ., y ~ . - month, y ~ 1, y ~ 0, y ~ f * g + flag:x, y ~ 0 + g:f + z, y ~ o * m + day,
    y ~ factor(month) + ordered(count > 3), y ~ relevel(factor(g), "west"):z, y ~ 0 + flag + f,
    y ~ factor(flag, labels = c("no", "yes")) + factor(count, levels = c(5, 2, 3)),
    log(z) ~ I(x^2) + I(count - shift) + hinge(z) + hinge(x, shift / 4) + offset(x),
    y ~ cut(z, c(1, 2, 2.5, 3)) + ifelse(is.na(x), "gap", g) + I(f == "a") + months(day),
    cbind(y, z, 2 * x) ~ f + offset(w), y ~ cbind(x, sqrt(z)) + paste(f, flag) + as.integer(o),
    y ~ poly(z, 4) * f + poly(count, 2, raw = TRUE) + poly(as.numeric(day), degree = 2),
    scale(y) ~ scale(x) + scale(z, center = FALSE) + scale(w, center = 1),
    y ~ scale(count, scale = FALSE),
    y ~ splines::ns(x, 4) + splines::bs(log(z), df = 5) + splines::ns(w, knots = 1),
    y ~ splines::ns(z, 3, Boundary.knots = c(1.5, 2.5)) + splines::bs(count) + splines::ns(w)
  )
  for (formula in formulas) {
    fit <- sketchlm(formula, source)
    reference <- lm(formula, data)
    expect_pooled_fit(fit, reference)
    expect_equal(predict(fit, data[11:24, ]), predict(sketchlm(formula, data), data[11:24, ]))
  }
  expect_null(fit$residuals)
  formula <- y ~ x + g - g
  expect_equal(predict(sketchlm(formula, source), data), predict(lm(formula, data), data))
  expect_identical(attr(fit$terms, "dataClasses"), attr(reference$terms, "dataClasses"))
})

test_that("subset, weights, offset, contrasts and na.action are lm()'s", {
  data <- mixed_frame(300)
  data$w[c(1:40, which(data$g == "east"))] <- 0
  data$w[50] <- NA
  source <- in_chunks(data, c(40, 100))
  coding <- list(g = "contr.sum", f = contr.helmert)
  fit <- sketchlm(y ~ g * f + o + poly(z, 2), source, NULL, o != 2, w, na.exclude, x, coding)
  reference <- lm(
    y ~ g * f + o + poly(z, 2), data, o != 2, w, na.exclude,
    offset = x, contrasts = coding
  )
  expect_pooled_fit(fit, reference)
  expect_identical(fit$xlevels, reference$xlevels)
  used <- data[which(data$o != 2 & data$w > 0), ]
  expect_equal(fit$log_weights, sum(log(used$w)))
  expect_input_error(
    sketchlm(y ~ x, source, weights = w, na.action = na.fail), "weights", "row 10.*part 2"
  )
  expect_input_error(sketchlm(y ~ x, source, weights = 0 * z), "weights", "all zero")
  expect_input_error(sketchlm(y ~ x, source, weights = x), "weights", "negative.*part 1")
  expect_input_error(sketchlm(y ~ x, source, subset = z > 9), "data", "no rows")
  expect_input_error(sketchlm(y ~ x, source, subset = count), "subset", "TRUE or FALSE")
  expect_input_error(sketchlm(y ~ x, source, subset = 1:5), "subset", "not a column")
  expect_input_error(sketchlm(y ~ x, source, na.action = function(x) x), "na.action")
  expect_input_error(sketchlm(y ~ x, source, method = "pwGradient"), "method")
})

test_that("levels that differ by chunk are pooled, in any order", {
  set.seed(1)
  parts <- lapply(list(c("a", "b"), c("b", "c"), "c"), function(levels) {
    data.frame(g = rep(levels, 5), x = rnorm(5 * length(levels)), y = rnorm(5 * length(levels)))
  })
  factors <- lapply(parts, transform, g = factor(g))
  for (order in list(1:3, 3:1, c(2, 1, 3), c(3, 1, 2))) {
    for (chunks in list(parts[order], factors[order], c(factors[order[1]], parts[order[-1]]))) {
      fit <- sketchlm(y ~ g * x, from_chunks(chunks, identity))
      expect_pooled_fit(fit, lm(y ~ g * x, do.call(rbind, chunks)))
    }
  }
  whole <- data.frame(id = c(100000L, 2L, 2L), y = 1:3)
  real <- data.frame(id = c(1e5, 2.5), y = 4:5)
  expect_pooled_fit(
    sketchlm(y ~ factor(id), as_chunks(whole, real)), lm(y ~ factor(id), rbind(whole, real))
  )
  coded <- mixed_frame(60)
  contrasts(coded$f) <- contr.sum(3)
  expect_pooled_fit(sketchlm(y ~ f, in_chunks(coded, 20)), lm(y ~ f, coded))
})

test_that("empty parts and parts with nothing but NA are harmless", {
  data <- mixed_frame(50)[c("x", "g", "y")]
  blank <- data.frame(x = NA, g = NA, y = c(NA, 1))
  source <- as_chunks(NULL, data.frame(), blank, data[0, ], data[1:20, ], blank, data[21:50, 3:1])
  for (formula in c(y ~ ., y ~ splines::ns(x, 2) + toupper(g), y ~ cut(x, c(-9, 0, 9)))) {
    expect_pooled_fit(sketchlm(formula, source), lm(formula, rbind(blank, data, blank)))
  }
  expect_input_error(sketchlm(y ~ x, as_chunks(NULL, data[0, ])), "data", "no rows")
  expect_input_error(sketchlm(y ~ x, as_chunks(blank, blank)), "data", "`x` is missing in every")
  expect_input_error(sketchlm(y ~ poly(x, 2), source), "data", "NA in row 1.*part 3")
})

test_that("aliasing comes out as in memory, over many parts", {
  set.seed(2)
  data <- expand.grid(f = letters[1:3], g = LETTERS[1:3], copy = 1:150)[-seq(9, 1350, 9), ]
  data <- transform(data, a = rnorm(1200), b = rnorm(1200), y = rnorm(1200), one = 0.1)
  data$sum <- 100 * (data$a + data$b)
  formula <- y ~ f * g + a + b + sum + one
  expect_pooled_fit(sketchlm(formula, in_chunks(data, rep(8, 149))), lm(formula, data))
  expect_pooled_fit(sketchlm(formula, in_chunks(data[1:8, ], 3)), lm(formula, data[1:8, ]))
  clock <- data.frame(t = 1.8e9 + 1:60, y = 0.5 * 1:60)
  expect_equal(coef(sketchlm(y ~ t, in_chunks(clock, rep(7, 8))))[["t"]], 0.5, tolerance = 1e-7)
})

test_that("constraints give the fit in memory", {
  data <- mixed_frame(3000)
  source <- in_chunks(data, c(1500, 7))
  sets <- list(
    nonneg(), bounds(-0.2, 0.3, on = "f"), l1_ball(1, standardize = TRUE),
    l2_ball(0.5, standardize = TRUE)
  )
  for (set in sets) {
    formula <- y ~ x * f + o + z + g
    expect_equal(coef(sketchlm(formula, source, set)), coef(sketchlm(formula, data, set)))
    expect_equal(
      coef(sketchlm(formula, source, set, weights = count)),
      coef(sketchlm(formula, data, set, weights = count))
    )
  }
})

test_that("summaries, intervals and paths are those in memory", {
  data <- mixed_frame(300)
  data$x[5] <- NA
  source <- in_chunks(data, c(100, 7))
  formula <- y ~ x + g + z + day
  for (set in list(NULL, nonneg(), simplex(on = c("x", "z")), monotone(on = 3:5))) {
    fits <- lapply(list(source, data), function(d) sketchlm(formula, d, set, weights = w))
    views <- lapply(fits, function(fit) {
      list(
        summary(fit)[c("coefficients", "sigma", "r.squared", "omitted_count")], logLik(fit),
        predict(fit, data[1:4, ], interval = "confidence"),
        predict(fit, data[1:4, ], type = "terms")
      )
    })
    expect_equal(views[[1]], views[[2]])
  }
  expect_equal(anova(sketchlm(formula, source)), anova(lm(formula, data)))
  expect_input_error(predict(fits[[1]], transform(data, day = as.POSIXct(day))), "newdata", "Date")
  both <- cbind(y, w) ~ x + z
  expect_equal(vcov(sketchlm(both, source, nonneg())), vcov(sketchlm(both, data, nonneg())))
  for (ball in c("l1", "l2")) {
    path <- sketchlm_path(formula, source, ball, folds = 3, weights = w)
    expect_equal(coef(path), coef(sketchlm_path(formula, data, ball, weights = w)))
  }
})

test_that("real data in parts has its known answers", {
  flights <- as.data.frame(read_tall("flights"))[all.vars(flights_formula)]
  source <- from_chunks(12:1, function(month) flights[flights$month == month, ])
  fit <- sketchlm(flights_formula, source)
  expect_identical(c(fit$nobs, fit$rank), c(327346L, 32L))
  expect_equal(deviance(fit), 73669232.44, tolerance = 1e-9)
  expect_equal(coef(fit)[["dep_delay"]], 1.015876748, tolerance = 1e-9)
  expect_equal(deviance(sketchlm(flights_formula, source, nonneg())), 101811364.2, tolerance = 1e-9)
  for (name in c("Filip", "Longley")) {
    nist <- read_nist(name)
    fit <- sketchlm(nist$formula, in_chunks(nist$data, c(5, 6)))
    expect_lt(max(abs(coef(fit) / nist$estimate - 1)), if (name == "Filip") 1e-7 else 1e-9)
  }
})

test_that("folds share out the rows, reproducibly", {
  data <- mixed_frame(200)
  source <- in_chunks(data, rep(3, 12))
  call <- quote(sketchlm(weights = count))
  request <- new_request(y ~ x + g, source, call, NULL, NULL, sketchlm_control())
  folds <- function(seed) withr::with_seed(seed, read_model(request, 5)$folds)
  found <- folds(1)
  expect_identical(folds(1), found)
  expect_false(identical(folds(2), found))
  total <- function(f) Reduce(`+`, lapply(found, f))
  x <- unname(model.matrix(y ~ x + g, data))
  expect_length(found, 5)
  expect_equal(total(function(fold) fold$count), sum(data$count > 0))
  expect_equal(total(function(fold) fold$weight), sum(data$count))
  expect_equal(total(function(fold) crossprod(fold$r)), crossprod(x, data$count * x))
  expect_equal(total(function(fold) sum(fold$z^2, fold$rho^2)), sum(data$count * data$y^2))
  expect_input_error(read_model(request, rep(1:2, 100)), "folds")
})

test_that("the data is read once where the formula allows", {
  data <- mixed_frame(90)
  reads <- function(formula) {
    count <- 0
    sketchlm(formula, from_chunks(0:2, function(i) {
      count <<- count + 1
      data[30 * i + 1:30, ]
    }))
    count / 3
  }
  expect_identical(reads(y ~ . + factor(count) + poly(x, 2, raw = TRUE) + scale(z, 1, 2)), 1)
  expect_identical(reads(y ~ poly(x, 2) + scale(z) + splines::ns(w, 3)), 2)
})

test_that("a reader's random numbers are its own, and data that changes is noticed", {
  draw <- from_chunks(1:3, function(i) data.frame(x = rnorm(20), y = rnorm(20)))
  fit <- function(formula) withr::with_seed(1, sketchlm(formula, draw))
  expect_equal(deviance(fit(y ~ poly(x, 2))), deviance(fit(y ~ x + I(x^2))))
  n <- 10
  growing <- from_chunks(1, function(i) mixed_frame(n <<- n + 1))
  expect_input_error(sketchlm(y ~ scale(x), growing), "data", "changed")
})

test_that("a bad part is named", {
  data <- mixed_frame(20)
  fit <- function(second, formula = y ~ x) sketchlm(formula, as_chunks(data, june = second))
  expect_input_error(fit(data[-1]), "data", "no column `x` in part 2 \\(june\\)")
  expect_input_error(fit(cbind(data, x = 1)), "data", "two columns named `x`")
  expect_input_error(fit(cbind(data, new = 1), y ~ .), "data", "`new` in part 2")
  expect_input_error(fit(transform(data, x = "a")), "data", "numbers in part 1.*text in part 2")
  expect_input_error(fit(transform(data, x = Inf)), "data", "Inf in column `x`.*part 2")
  expect_input_error(fit(transform(data, x = NaN)), "data", "NaN.*part 2")
  expect_input_error(fit(transform(data, o = ordered(o, 4:1)), y ~ o), "data", "ordered")
  expect_input_error(fit(1:3), "read", "part 2")
  expect_input_error(fit(data, g ~ x), "formula", "numeric")
  expect_input_error(fit(data, y ~ xx), "data", "Did you mean `x`")
  expect_input_error(fit(mixed_frame(2e4), y ~ factor(x)), "formula", "identifier")
  failing <- from_chunks(c("a", "b"), function(i) if (i == "b") stop("no such key") else data)
  expect_input_error(sketchlm(y ~ x, failing), "data", "part 2 \\(b\\): no such key")
  expect_input_error(from_chunks(NULL, identity), "parts")
  expect_input_error(from_chunks(data, identity), "parts")
  expect_input_error(from_chunks(1:2, "read"), "read")
  expect_output(print(failing), "2 chunks")
})
