# Adding rows to a fit, and refitting from fits, against plain fits. Neither may grow with the rows
# that the fits have already seen.
library(sketchlm)
source("bench/measure.R")

set.seed(1)
rows <- function(n) {
  data <- data.frame(matrix(stats::rnorm(n * 90), n), g = sample(letters[1:10], n, TRUE))
  transform(data, y = data$X1 - data$X2 + stats::rnorm(n))
}
few <- rows(1000)
month <- rows(2e5)
on_few <- sketchlm(y ~ ., few, nonneg())
on_many <- sketchlm(y ~ ., rows(1e6), nonneg())

seconds <- race(rounds = 20L, list(
  month = function() sketchlm(y ~ ., month, nonneg()),
  month_to_few = function() add_rows(on_few, month),
  month_to_many = function() add_rows(on_many, month),
  few = function() sketchlm(y ~ ., few, nonneg()),
  few_to_many = function() add_rows(on_many, few),
  refit_few = function() sketchlm(y ~ ., from_fits(on_few, on_few), nonneg()),
  refit_many = function() sketchlm(y ~ ., from_fits(on_many, on_many), nonneg())
))
print(seconds, digits = 3L)
ratio <- function(a, b) seconds[[a]] / seconds[[b]]
report("add 2e5 rows to 1e3 / fit them alone", ratio("month_to_few", "month"), at_most = 1.2)
report("add 2e5 rows to 1e6 / fit them alone", ratio("month_to_many", "month"), at_most = 1.2)
report("add 1e3 rows to 1e6 / fit them alone", ratio("few_to_many", "few"), at_most = 1.2)
report("refit 100 columns from 2e3 rows / fit 1e3", ratio("refit_few", "few"), at_most = 2)
report("refit 100 columns from 2e6 rows / fit 1e3", ratio("refit_many", "few"), at_most = 2)
