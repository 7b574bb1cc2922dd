skip_if_not_installed("Matrix")

# The same data twice, with `X` sparse and dense.
sparse_data <- function(n = 700L) {
  set.seed(1)
  x <- Matrix::rsparsematrix(n, 6L, 0.25, dimnames = list(NULL, letters[1:6]))
  data <- data.frame(z = rnorm(n), g = sample(c("p", "q", "r"), n, TRUE), w = rexp(n))
  data$y <- as.vector(x %*% c(1, -1, 2, 0, 1, -2)) + data$z + rnorm(n)
  sparse <- dense <- data
  sparse$X <- x
  dense$X <- Matrix::as.matrix(x)
  list(sparse = sparse, dense = dense)
}

test_that("a sparse matrix in a formula gives lm()'s fit, alone, beside terms and in products", {
  both <- sparse_data()
  formulas <- list(
    y ~ X, y ~ 0 + X, y ~ ., y ~ g + X + poly(z, 2), y ~ X * g, y ~ g:X:z + offset(z),
    y ~ poly(z, 2):X + ordered(g):X, y ~ X[, 1:2] + g + abs(X), cbind(y, z) ~ X + g
  )
  for (formula in formulas) {
    fit <- sketchlm(formula, both$sparse, weights = w, subset = z > -1)
    reference <- lm(formula, both$dense, weights = w, subset = z > -1)
    expect_same_as_lm(fit, reference, deparse1(formula))
    if (!is.matrix(coef(fit))) expect_equal(vcov(fit), vcov(reference))
    expect_equal(attr(terms(fit), "dataClasses"), attr(terms(reference), "dataClasses"))
    if (anyNA(coef(reference))) next
    for (new in both) expect_equal(predict(fit, new[1:9, ]), predict(reference, both$dense[1:9, ]))
  }
})

test_that("the matrix may be of any class, in a list or in the formula's environment", {
  both <- sparse_data(60L)
  y <- both$dense$y
  x <- both$sparse$X
  classes <- c("RsparseMatrix", "TsparseMatrix", "denseMatrix", "nMatrix")
  for (m in c(lapply(classes, methods::as, object = x), x != 0, x[, 1L, drop = FALSE])) {
    expected <- unname(coef(lm(y ~ I(Matrix::as.matrix(m) + 0))))
    expect_equal(unname(coef(sketchlm(y ~ m))), expected)
    expect_equal(unname(coef(sketchlm(y ~ ., list(y = y, m = m)))), expected)
  }
  fit <- sketchlm(y ~ x, model = FALSE)
  expect_equal(unname(predict(fit, list(x = x))), unname(fitted(lm(y ~ X, both$dense))))
  expect_equal(coef(sketchlm(x[, 1:2] ~ y)), coef(lm(both$dense$X[, 1:2] ~ y)))
})

test_that("missing values in and beside a sparse matrix are treated as in lm()", {
  both <- lapply(sparse_data(80L), function(data) {
    data$X[c(3L, 40L), 2L] <- NA
    data$X[7:8, ] <- 0
    data$z[7L] <- NA
    data$g[8L] <- NA
    data
  })
  formula <- y ~ X:z + X:g
  reference <- lm(formula, both$dense, na.action = na.exclude)
  for (class in c("CsparseMatrix", "RsparseMatrix")) {
    data <- both$sparse
    data$X <- methods::as(data$X, class)
    expect_same_as_lm(sketchlm(formula, data, na.action = na.exclude), reference)
  }
  fit <- sketchlm(y ~ X:z, both$sparse)
  expect_identical(unname(which(is.na(predict(fit, both$sparse)))), c(3L, 7L, 40L))
  expect_input_error(sketchlm(y ~ X, both$sparse, na.action = na.fail), "data", "first in row 3")
  expect_input_error(sketchlm(y ~ X, both$sparse, na.action = na.pass), "data", "`X`, row 3")
  both$sparse$X[5L, 1L] <- NaN
  expect_input_error(sketchlm(y ~ X, both$sparse), "data", "NaN in column `X`, row 5")
  both$sparse$X[5L, 1L] <- Inf
  expect_input_error(sketchlm(y ~ X, both$sparse), "data", "Inf in column `X`, row 5")
})

test_that("constraints, methods, paths and generics treat it as a dense matrix", {
  both <- sparse_data(3000L)
  same <- function(task, ...) {
    results <- lapply(both, function(data) {
      set.seed(1)
      task(data)
    })
    expect_equal(results$sparse, results$dense, ...)
  }
  formula <- y ~ g + X + z + X:w
  for (method in c("direct", "pwGradient", "IHS")) {
    same(function(data) coef(sketchlm(formula, data, nonneg("X"), method = method)))
  }
  same(function(data) coef(sketchlm(formula, data, l1_ball(1, standardize = TRUE))))
  same(function(data) {
    path <- sketchlm_path(formula, data, radius = 1:3, folds = 3, weights = w)
    list(path$coefficients, path$cv, predict(path, data[1:5, ], radius = 2))
  })
  same(function(data) {
    fit <- sketchlm(formula, data, subset = z < 1)
    list(
      summary(fit)$coefficients, anova(fit), hatvalues(fit), drop1(fit), model.matrix(fit),
      predict(fit, data[1:5, ], type = "terms", se.fit = TRUE), predict(fit, interval = "conf")
    )
  })
  expect_s4_class(model.frame(sketchlm(formula, both$sparse, subset = z < 1))$X, "dgCMatrix")
})

test_that("a matrix too large to be dense is fitted and predicted", {
  column <- rep_len(1:1000, 1e6)
  x <- Matrix::sparseMatrix(seq_along(column), column, x = 1)
  z <- sin(seq_along(column))
  y <- replace(column + 2 * z, 5L, NA)
  before <- gc(reset = TRUE)["Vcells", "max used"]
  fit <- sketchlm(y ~ 0 + z + x)
  expect_equal(unname(coef(fit)), c(2, 1:1000))
  expect_equal(predict(fit, list(x = x, z = z))[[5L]], 5 + 2 * z[5L])
  expect_lt(gc()["Vcells", "max used"] - before, 2e8)
})

test_that("a sparse matrix that does not suit the formula is refused", {
  data <- sparse_data(30L)$sparse
  short <- data$X[-1L, ]
  expect_input_error(sketchlm(y ~ short, data), "formula", "lengths differ")
  expect_input_error(sketchlm(y ~ X:abs(X), data), "formula", "product of sparse matrices")
  expect_input_error(sketchlm(y ~ X + absent, data), "formula", "absent")
  expect_input_error(predict(sketchlm(y ~ X, data), list(X = short[, -1L])), "newdata", "nmatrix.5")
})
