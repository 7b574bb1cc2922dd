hadamard_matrix <- function(order) {
  h <- matrix(1)
  while (nrow(h) < order) h <- rbind(cbind(h, h), cbind(h, -h)) / sqrt(2)
  h
}

test_that("the transform is the Hadamard matrix, at every kernel level", {
  set.seed(1)
  for (n in c(1, 2, 3, 8, 13, 32, 100, 256, 257, 1000)) {
    order <- 2^ceiling(log2(n))
    x <- matrix(rnorm(3 * n), n)
    expected <- hadamard_matrix(order)[, seq_len(n), drop = FALSE] %*% x
    for (level in tables()$kernels) {
      expect_equal(with_kernel(level, hadamard_transform(x)), expected, tolerance = 1e-13)
    }
  }
})

test_that("a long transform has Sylvester's order, and inverts itself", {
  set.seed(2)
  for (bits in c(13, 20)) {
    x <- rnorm(2^bits)
    found <- hadamard_transform(x)
    for (row in sample(2^bits, 3) - 1L) {
      signs <- Reduce(function(s, bit) c(s, if (bit == 1) -s else s), intToBits(row)[1:bits], 1)
      expect_equal(found[row + 1L], sum(signs * x) / 2^(bits / 2), tolerance = 1e-10)
    }
    expect_lt(max(abs(hadamard_transform(found) - x)), 1e-13)
  }
})

test_that("random signs keep the geometry, and spread the rows as Theorem 1 says", {
  set.seed(3)
  n <- 4096
  signs <- hadamard_transform(hadamard_transform(matrix(1, n, 2), TRUE))
  expect_equal(abs(signs), matrix(1, n, 2))
  expect_equal(signs[, 1], signs[, 2])
  expect_lt(abs(mean(signs[, 1])), 4 / sqrt(n))

  dominant <- matrix(rnorm(n * 8), n) * c(1e6, rep(1, n - 1))
  # Without the signs, the transform would gather these columns into eight rows.
  gathered <- hadamard_transform(diag(1, n, 8))
  for (x in list(dominant, gathered, conditioned_matrix(n, 8, 1e6, heavy = TRUE)$x)) {
    u <- x %*% backsolve(preconditioner(x, 400), diag(8))
    bound <- (1 + sqrt(8 * log(10 * n))) * norm(u, "F") / sqrt(n)
    spread <- hadamard_transform(u, TRUE)
    expect_lt(sqrt(max(rowSums(spread^2))), bound)
    expect_gt(sqrt(max(rowSums(u^2), rowSums(hadamard_transform(u)^2))), bound)
    expect_equal(crossprod(spread), crossprod(u))
  }
})

test_that("a sketch distorts, and preconditions, as its size predicts", {
  set.seed(4)
  d <- 30
  a <- conditioned_matrix(20000, d, 1e8)
  for (type in sketch_types) {
    for (size in c(8, 40) * d) {
      spread <- sqrt(d / size)
      sigma <- svd(sketch_rows(a$u, size, type))$d
      expect_lt(abs(max(abs(sigma - 1)) / spread - 1), 0.3)
      r <- preconditioner(a$x, size, type)
      expect_true(all(r[lower.tri(r)] == 0))
      found <- kappa(a$x %*% backsolve(r, diag(d)), exact = TRUE)
      expect_lt(abs(log(found) / log((1 + spread) / (1 - spread)) - 1), 0.25)
    }
  }
})

test_that("each sketch is the matrix that it is said to be", {
  set.seed(5)
  s <- lapply(stats::setNames(nm = sketch_types), sketch_rows, x = diag(1024), size = 200)
  expect_true(all(colSums(s$countsketch != 0) == 1 & colSums(s$countsketch^2) == 1))
  expect_true(all(colSums(s$sparse_sign != 0) == 4 & colSums(s$sparse_sign^2) == 1))
  expect_equal(abs(s$srht), matrix(1 / sqrt(200), 200, 1024))
  expect_equal(tcrossprod(s$srht), diag(1024 / 200, 200))
  draws <- sqrt(200) * c(s$gaussian)
  expect_gt(ks.test(draws, "pnorm")$p.value, 1e-3)
  expect_equal(mean(draws^2), 1, tolerance = 0.01)
  expect_gt(poisson.test(sum(abs(draws) > 3.7), r = 2 * pnorm(-3.7) * length(draws))$p.value, 1e-3)
  expect_equal(crossprod(sketch_rows(diag(5), 16, "srht")), diag(5))
})

test_that("the SRHT of several blocks has distinct rows of one Hadamard matrix", {
  set.seed(6)
  x <- matrix(rnorm(2 * 30000), ncol = 2)
  expect_equal(crossprod(sketch_rows(x, 2^15, "srht")), crossprod(x))
  # In Sylvester's order, H[i, 0] H[i, a] H[i, b] H[i, a xor b] = 1, so with D it is one sign.
  units <- matrix(0, 30000, 4)
  units[cbind(1 + c(0, 8197, 16390, bitwXor(8197, 16390)), 1:4)] <- 1
  s <- sketch_rows(units, 400, "srht") * sqrt(400)
  expect_equal(abs(mean(apply(s, 1L, prod))), 1)
  expect_lt(max(abs(crossprod(s) / 400 - diag(4))), 0.25)
})

test_that("results are in the user's units, whatever the storage", {
  set.seed(7)
  x <- matrix(rpois(3000, 0.5), ncol = 3, dimnames = list(NULL, c("a", "b", "c")))
  units <- 2^c(-900, 0, 900)
  forms <- list(as.data.frame(x))
  if (requireNamespace("Matrix", quietly = TRUE)) forms[[2]] <- Matrix::Matrix(x, sparse = TRUE)
  blocks <- c(
    lapply(sketch_types, function(type) function(x) sketch_rows(x, 50, type)),
    function(x) preconditioner(x), function(x) hadamard_transform(x, TRUE)
  )
  for (block in blocks) {
    seeded <- function(x) withr::with_seed(1, block(x))
    expected <- seeded(x)
    expect_identical(colnames(expected), colnames(x))
    expect_equal(t(t(seeded(t(t(x) * units))) / units), expected)
    for (form in forms) expect_equal(seeded(form), expected)
    expect_input_error(block(replace(x, 1017, NA)), "x", "`b`, row 17")
    expect_input_error(block(replace(x, 5, Inf)), "x", "row 5")
    for (bad in list("a", NULL, list(1), x[0, ], x[, 0])) expect_input_error(block(bad), "x")
  }
  sketched <- withr::with_seed(1, sketch_rows(x, 50))
  expect_equal(crossprod(withr::with_seed(1, preconditioner(x, 50))), crossprod(sketched))
})

test_that("the building blocks check their arguments", {
  x <- diag(3)
  for (size in list(0, 1.5, NA, "3", 1:2, 2e9)) {
    expect_input_error(sketch_rows(x, size), "size")
    expect_input_error(preconditioner(x, size), "size")
  }
  expect_input_error(sketch_rows(x), "size", "missing")
  expect_input_error(preconditioner(x, 2), "size", "3 columns")
  expect_input_error(sketch_rows(x, 3, "fourier"), "type")
  expect_input_error(preconditioner(x, type = NA), "type")
  expect_input_error(hadamard_transform(x, NA), "randomize")
  expect_input_error(hadamard_transform(), "x")
})
