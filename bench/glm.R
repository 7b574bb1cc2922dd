# Generalized linear models beside their peers, and their memory. It takes about four minutes, most
# of them cv.glmnet()'s. Run it on OpenBLAS, with SKETCHLM_TEST_DATA set. SKETCHLM_GLUM names a
# Python that has glum and pandas, such as that of `micromamba create -p DIR -c conda-forge glum
# pandas`. Arguments choose among the parts: motor, tall, wide, path and memory.
library(sketchlm)
source("bench/measure.R")

parts <- commandArgs(TRUE)
wanted <- function(part) length(parts) == 0L || part %in% parts
show <- function(seconds) cat(sprintf("  %-32s %7.3f s\n", names(seconds), seconds), sep = "")

load(data_path("insurance", "freMTPL2freq.rda"))
claims <- transform(get("freMTPL2freq"),
  ClaimNb = as.vector(ClaimNb), age = factor(pmin(DrivAge, 90)), vage = factor(pmin(VehAge, 20)),
  power = factor(VehPower), bm = cut(BonusMalus, c(49, 50, 60, 70, 80, 90, 100, 110, 130, Inf))
)
tariff <- ClaimNb ~ age + vage + bm + power + VehBrand + VehGas + Region + Area + log(Density)
orders <- list(monotone("bm"), monotone("power"), monotone("vage", decreasing = TRUE))
fit_claims <- function(constraint = NULL) {
  sketchglm(tariff, poisson, claims, constraint, offset = log(claims$Exposure))
}

logistic_problem <- function(n, d) {
  set.seed(1)
  x <- stats::rnorm(n * d)
  dim(x) <- c(n, d)
  x[, 1L] <- 1
  eta <- c(x %*% stats::rnorm(d, sd = 1.5 / sqrt(d)))
  list(x = x, y = as.double(stats::rbinom(n, 1, stats::plogis(eta))))
}

# Its least time of three, and its deviance. Reading the data is not timed.
run_glum <- function(python) {
  file <- tempfile(fileext = ".csv")
  on.exit(unlink(file))
  utils::write.csv(claims[c(all.vars(tariff), "Exposure")], file, row.names = FALSE)
  scan(text = system2(python, c("bench/fit_glum.py", file), stdout = TRUE), quiet = TRUE)
}

if (wanted("motor")) {
  tasks <- list(free = fit_claims, ordered = function() fit_claims(orders))
  if (requireNamespace("fixest", quietly = TRUE)) {
    tasks$fepois <- function() fixest::fepois(tariff, claims, offset = ~ log(Exposure))
  }
  seconds <- race(tasks)
  if (nzchar(Sys.getenv("SKETCHLM_GLUM"))) {
    glum <- run_glum(Sys.getenv("SKETCHLM_GLUM"))
    seconds[["glum"]] <- glum[1L]
    cat(sprintf("  deviances: %.5f, and glum's %.5f\n", deviance(fit_claims()), glum[2L]))
    report("motor claims, free: times as fast as glum", glum[1L] / seconds[["free"]], 2)
    report(
      "motor claims, ordered: times as fast as glum's free fit", glum[1L] / seconds[["ordered"]], 2
    )
  }
  show(seconds)
}

if (wanted("tall")) {
  p <- logistic_problem(1e6, 50)
  ours <- theirs <- NULL
  seconds <- race(list(
    sketchglm_fit = function() ours <<- sketchglm_fit(p$x, p$y, binomial),
    glm.fit = function() theirs <<- coef(stats::glm.fit(p$x, p$y, family = binomial()))
  ))
  show(seconds)
  report("logistic, 1e6 x 50: times as fast as glm.fit()", seconds[[2L]] / seconds[[1L]], 30)
  report("  largest difference in a coefficient", max(abs(coef(ours) - theirs)), at_most = 1e-7)
}

if (wanted("wide")) {
  p <- logistic_problem(2e5, 500)
  seconds <- race(budget = 5, list(
    sketchglm_fit = function() sketchglm_fit(p$x, p$y, binomial),
    `with vcov()` = function() vcov(sketchglm_fit(p$x, p$y, binomial)),
    crossprod = function() crossprod(p$x)
  ))
  show(seconds)
  cat("  BLAS:", basename(extSoftVersion()[["BLAS"]]), "\n")
  report(
    "logistic, 2e5 x 500: times as fast as five crossprod()", 5 * seconds[[3L]] / seconds[[1L]], 2
  )
}

if (wanted("path")) {
  p <- NULL
  set.seed(1)
  folds <- sample(rep_len(1:10, nrow(claims)))
  x <- Matrix::sparse.model.matrix(tariff, claims)[, -1L]
  ours <- theirs <- NULL
  seconds <- c(cv.glmnet = seconds_for(function() {
    theirs <<- glmnet::cv.glmnet(
      x, claims$ClaimNb,
      family = "poisson", offset = log(claims$Exposure), foldid = folds
    )
  }))
  seconds <- c(seconds, race(budget = 20, rounds = 2L, list(sketchlm_path = function() {
    ours <<- sketchlm_path(tariff, claims,
      family = poisson, offset = log(Exposure), folds = folds, lambda = theirs$lambda,
      standardize = "weighted"
    )
  })))
  show(seconds)
  report(
    "10-fold lasso path, on glmnet's lambdas: times as fast", seconds[[1L]] / seconds[[2L]], 10
  )
  report(
    "  largest relative difference in the deviance held out",
    max(abs(ours$cv$error / theirs$cvm - 1)), at_most = 1e-3
  )
}

if (wanted("memory")) {
  # At this size malloc() maps each vector afresh, so the process cannot hide it in freed memory.
  n <- 5e6
  p <- logistic_problem(n, 5)
  frame <- data.frame(y = p$y, x = p$x[, 2L], g = gl(20, 1, n), w = 1 + p$x[, 3L]^2)
  vectors <- function(task) peak_memory(task) / (8 * n)
  report("vectors of length n beyond the data: a matrix", vectors(function() {
    sketchglm_fit(p$x, p$y, binomial)
  }), at_most = 6)
  report("  a formula with weights, an offset and an order", vectors(function() {
    sketchglm(y ~ x + g, poisson, frame, monotone("g"), weights = w, offset = x)
  }), at_most = 6)
}
