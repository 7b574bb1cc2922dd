skip_if_not_installed("Matrix")

test_that("every class of Matrix gives the dense fit", {
  set.seed(1)
  tall <- Matrix::rsparsematrix(60, 7, 0.4)
  square <- Matrix::rsparsematrix(7, 7, 0.4) + Matrix::Diagonal(7, 5)
  unit <- Matrix::triu(square, 1)
  unit@diag <- "U"
  general <- list(
    tall, tall != 0, methods::as(tall, "nMatrix"), Matrix::forceSymmetric(square, "L"),
    Matrix::forceSymmetric(square != 0), Matrix::tril(square), unit
  )
  layouts <- c("CsparseMatrix", "RsparseMatrix", "TsparseMatrix", "denseMatrix")
  matrices <- c(
    unlist(lapply(general, function(x) lapply(layouts, methods::as, object = x))),
    Matrix::Diagonal(5), Matrix::Diagonal(x = 1:5), Matrix::Diagonal(x = rep(TRUE, 3)),
    methods::as(c(2L, 3L, 1L), "pMatrix"), methods::as(c(2L, 3L, 1L, 2L), "indMatrix"),
    Matrix::spMatrix(3, 2, c(1, 1, 2, 3), c(1, 1, 2, 2), c(1, 2, 3, 4))
  )
  for (x in matrices) {
    y <- rnorm(nrow(x))
    expected <- lm.fit(Matrix::as.matrix(x) + 0, y)$coefficients
    expect_equal(coef(sketchlm_fit(x, y)), expected, tolerance = 1e-10, label = class(x))
  }
  symmetric <- Matrix::Matrix(c(2, 1, 1, 2), 2, sparse = TRUE)
  expect_s4_class(symmetric, "dsCMatrix")
  expect_equal(unname(coef(sketchlm_fit(symmetric, c(3, 3)))), c(1, 1))
})

test_that("the rows of a sparse matrix are Matrix's, across bands and threads", {
  set.seed(2)
  for (shape in list(c(1, 1, 1), c(9, 4, 0), c(3, 900, 0.5), c(40001, 30, 0.3))) {
    x <- Matrix::rsparsematrix(shape[1], shape[2], shape[3])
    rows <- Matrix::t(x)
    for (threads in 1:2) {
      expect_identical(
        sparse_by_rows(x, "x", list(threads = threads)),
        list(start = rows@p, column = rows@i, value = rows@x, columns = shape[2])
      )
    }
  }
})

test_that("sparse fits take weights, constraints, aliased columns and new data", {
  set.seed(3)
  x <- Matrix::rsparsematrix(6000, 20, 0.1)
  x <- cbind(x, x[, 1] + x[, 2], 0)
  colnames(x) <- paste0("v", 1:22)
  dense <- Matrix::as.matrix(x)
  y <- x %*% rnorm(22) + rnorm(6000)
  w <- rpois(6000, 2)
  for (method in c("direct", "pwGradient")) {
    fit <- sketchlm_fit(x, y, weights = w, method = method)
    expect_equal(coef(fit), lm.wfit(dense, as.vector(y), w)$coefficients, tolerance = 1e-10)
    expect_equal(unname(predict(fit, x[1:5, 22:1])), unname(fitted(fit)[1:5]))
    ball <- l1_ball(1, on = 1:20, standardize = TRUE)
    expect_equal(
      fitted(sketchlm_fit(x, y, ball, method = method)), fitted(sketchlm_fit(dense, y, ball)),
      tolerance = 1e-9
    )
  }
})

test_that("a sparse matrix of more than 2^31 cells is never made dense", {
  column <- rep_len(1:1000, 3e6)
  x <- methods::new("dgRMatrix", p = 0:3e6, j = column - 1L, x = rep(1, 3e6), Dim = c(3e6L, 1000L))
  before <- gc(reset = TRUE)["Vcells", "used"]
  fit <- sketchlm_fit(methods::as(x, "CsparseMatrix"), column)
  expect_lt(gc()["Vcells", "max used"] - before, 3e9 / 20)
  expect_equal(unname(coef(fit)), 1:1000, tolerance = 1e-12)
})

test_that("the Harwell-Boeing problems have their known residuals", {
  known <- list(illc1033 = c(0.5657414594, 3762033.357), well1033 = c(0.5657414601, 2016334.324))
  for (name in names(known)) {
    x <- Matrix::readMM(data_file("sparse", paste0(name, ".mtx.gz")))
    y <- scan(data_file("sparse", paste0(name, "_rhs1.mtx.gz")), comment.char = "%", quiet = TRUE)
    y <- y[-(1:2)]
    expect_equal(deviance(sketchlm_fit(x, y)), known[[name]][1], tolerance = 1e-9)
    expect_equal(deviance(sketchlm_fit(x, y, nonneg())), known[[name]][2], tolerance = 1e-9)
  }
})

test_that("a bad sparse matrix is refused with the cause", {
  x <- Matrix::sparseMatrix(1:4, c(1, 2, 1, 2), x = c(1, 2, NA, 4))
  expect_input_error(sketchlm_fit(x, 1:4), "x", "NA in column `x1`, row 3")
  expect_input_error(sketchlm_fit(x[-3, ], c(1, Inf, 3)), "y", "row 2")
  expect_input_error(sketchlm_fit(x, 1:3), "y", "length 3")
  expect_input_error(sketchlm_fit(x[0, ], numeric()), "x", "no rows")
  x@i[1] <- 99L
  expect_input_error(sketchlm_fit(x, 1:4), "x", "invalid")
})
