test_that("merged histograms are those of all the rows, with their exact ends", {
  set.seed(1)
  histograms <- function(columns) {
    found <- .Call(C_find_extremes, columns, length(columns[[1]]), NULL, list())
    count_bins(columns, NULL, `colnames<-`(found$values, names(columns)), length(columns[[1]]))
  }
  n <- 3000
  data <- data.frame(
    normal = rnorm(n), sorted = sort(rexp(n)), stamps = 1.7e12 + seq_len(n),
    whole = sample(9L, n, TRUE),
    constant = 0, late = rep(c(0, 1e-300), c(n - 1, 1)), huge = runif(n, -1, 1) * 1.7e308
  )
  whole <- histograms(data)
  expect_equal(unname(whole$ends), unname(sapply(data, range)))
  for (name in names(data)) {
    bins <- histogram_of(whole, name)
    expect_equal(bins$count, tabulate(findInterval(data[[name]], bins$from)))
  }
  parts <- lapply(split(data, rep(1:4, c(1, 40, 2000, 959))), histograms)
  expect_equal(Reduce(merge_histograms, parts), whole)
  expect_equal(Reduce(merge_histograms, rev(parts)), whole)
})

test_that("every kernel finds the extremes and the missing values, wherever they lie", {
  set.seed(2)
  columns <- lapply(1:60, function(i) {
    replace(rnorm(1100), sample(1100, i %% 3), c(NA, NaN)[i %% 2 + 1])
  })
  for (level in tables()$kernels) {
    for (rows in list(NULL, sample(1100, 37))) {
      found <- with_kernel(level, .Call(C_find_extremes, columns, 1100, rows, list()))
      used <- rows %||% 1:1100
      expect_identical(found$missing, vapply(columns, function(x) anyNA(x[used]), NA))
      expect_equal(found$rows, sapply(columns, function(x) {
        used[c(which.min(x[used]), which.max(x[used]))]
      }))
    }
  }
})
