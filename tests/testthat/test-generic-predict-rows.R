data <- typed_rows()
# One chunk has no rows, one has no `x`, and only the last has the first level of `town`.
source <- in_chunks(data, c(10, 0, 39, 41, 1, 150))

test_that("predictions on a source are lm()'s on its rows, in their order", {
  limit <- 0.5
  formulas <- list(
    typed_formula, y ~ 1, y ~ poly(w, 3) + splines::ns(x, 3) + scale(count) + I(w > limit),
    y ~ relevel(factor(town), "Bern") * x + factor(count) + offset(2 * w), cbind(y, w) ~ x + size
  )
  for (formula in formulas) {
    expect_equal(predict(sketchlm(formula, data), source), predict(lm(formula, data), data))
  }
  fit <- sketchlm(y ~ x, source, offset = w)
  expect_equal(predict(fit, source), predict(lm(y ~ x, data, offset = w), data))
})

test_that("every option of predict() means on a source what it does on a data frame", {
  fit <- sketchlm(y ~ x + poly(w, 2) + town, data, nonneg(on = "x"), weights = w)
  cases <- list(
    list(se.fit = TRUE), list(interval = "confidence", level = 0.8, scale = 2, df = 5),
    list(interval = "prediction", weights = ~ `a "b"`), list(type = "terms"),
    list(interval = "prediction", weights = data$w),
    list(interval = "prediction", pred.var = 1:300),
    list(type = "terms", terms = "town", interval = "confidence")
  )
  for (case in cases) {
    for (action in list(na.pass, na.omit)) {
      on <- function(newdata) do.call(predict, c(list(fit, newdata, na.action = action), case))
      expect_equal(on(source), on(data))
    }
  }
})

test_that("a fit that kept no factor gives standard errors on a source", {
  fit <- sketchlm(y ~ x + w, data, method = "pwGradient", control = sketchlm_control(tol = 1e-14))
  expect_equal(predict(fit, source, se.fit = TRUE), predict(fit, data, se.fit = TRUE))
})

test_that("files are predicted without their response, and no random number is drawn", {
  lines <- c("wt,cyl", "2,4", "NA,6", "3.5,8")
  paths <- c(local_file(lines), local_file(lines))
  new <- utils::read.csv(paths[1])
  for (formula in c(mpg ~ wt + factor(cyl), mpg ~ 1)) {
    fit <- sketchlm(formula, mtcars, model = FALSE)
    seed <- .Random.seed
    expect_equal(predict(fit, paths), predict(lm(formula, mtcars), rbind(new, new)))
    expect_identical(.Random.seed, seed)
  }
})

test_that("a file's numbers name the levels of a factor, however they were written", {
  rows <- data.frame(y = c(1, 2, 4, 8), zone = factor(c(1, 2, 1, 2)), id = c(1e5, 1e5, 3, 3))
  path <- local_file(c("zone,id", "2,100000", "1,3"))
  expected <- predict(lm(y ~ zone + factor(id), rows), rows[2:3, ])
  expect_equal(unname(predict(sketchlm(y ~ zone + factor(id), rows), path)), unname(expected))
})

test_that("a prediction that chunks would change is refused", {
  refuses <- function(formula, pattern, newdata = source, rows = data) {
    fit <- sketchlm(formula, rows)
    expect_input_error(predict(fit, newdata), "newdata")
    expect_error(predict(fit, newdata), pattern)
  }
  refuses(y ~ I(w - mean(w)), "part by part")
  refuses(y ~ factor(flag, labels = c("no", "yes")), "Give its `levels` too")
  refuses(y ~ as.numeric(size), "levels", as_chunks(data, droplevels(data)))
  refuses(y ~ town, "new level of `town`.*Bern.*part 7", rows = data[1:200, ])
  refuses(y ~ w, "no column `w`", as_chunks(data["x"]))
  fit <- sketchlm(y ~ w, data)
  expect_input_error(predict(fit, source, interval = "prediction", weights = 1:299), "weights")
  expect_input_error(predict(sketchlm_fit(cbind(data$w), data$y), source), "object")
  expect_input_error(predict(fit, source, na.action = identity), "na.action")
})

test_that("rows that the fit does not determine get one warning", {
  fit <- sketchlm(y ~ w + z, transform(data, z = 2 * w))
  new <- data.frame(w = 1:2, z = c(2, 5))
  warnings <- capture_warnings(predict(fit, as_chunks(new[1L, ], new, new)))
  expect_length(warnings, 1L)
  expect_match(warnings, "row 2.*start of part 2")
})

test_that("rows with new levels get NA on request, with one warning that counts and names them", {
  months <- monthly_rows()
  fit <- sketchlm(y ~ x * g + factor(k), months$jan)
  new <- with(months$feb, g == "a" | k %in% c(1, 10))
  expected <- predict(
    lm(y ~ x * g + factor(k), months$jan), months$feb[!new, ], interval = "confidence"
  )
  path <- sketchlm_path(y ~ x * g + factor(k), months$jan, lambda = 0)
  for (rows in list(months$feb, in_chunks(months$feb, c(1, 70)))) {
    expect_input_error(predict(fit, rows), "newdata", "new_levels = \"NA\"")
    warned <- capture_warnings(
      found <- predict(fit, rows, interval = "confidence", new_levels = "NA")
    )
    expect_length(warned, 1)
    expect_match(warned, paste(sum(new), "rows.*1 of `g` \\(\"a\"\\)"))
    expect_match(warned, "2 of `factor(k)`", fixed = TRUE)
    expect_equal(found[!new, ], expected)
    expect_true(all(is.na(found[new, ])))
    expect_warning(
      along <- predict(path, rows, 0, new_levels = "NA"), class = "sketchlm_warning_new_levels"
    )
    expect_equal(along, found[, "fit"])
  }
  expect_silent(predict(fit, months$jan, new_levels = "NA"))
})
