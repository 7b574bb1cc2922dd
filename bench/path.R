# Cross-validated paths on flights, against cv.glmnet() on the same folds. glmnet is handed a model
# matrix built beforehand, dense and sparse, and the faster of the two counts.
library(sketchlm)
source("bench/measure.R")

load(data_path("tall", "flights.rda"))
formula <- arr_delay ~ dep_delay + distance + air_time + carrier + origin + factor(month)
used <- stats::complete.cases(flights[all.vars(formula)])
dense <- stats::model.matrix(formula, flights[used, ])[, -1L]
sparse <- Matrix::Matrix(dense, sparse = TRUE)
y <- flights$arr_delay[used]
set.seed(1)
ids <- sample(rep_len(1:10, nrow(flights)))

seconds <- race(list(
  sketchlm = function() path <<- sketchlm_path(formula, flights, folds = ids),
  glmnet_dense = function() peer <<- glmnet::cv.glmnet(dense, y, foldid = ids[used]),
  glmnet_sparse = function() glmnet::cv.glmnet(sparse, y, foldid = ids[used])
))
print(seconds, digits = 3L)
report(
  "10-fold l1 path on flights: cv.glmnet / sketchlm_path", min(seconds[-1L]) / seconds[[1L]], 20
)
report("its least error / cv.glmnet's", min(path$cv$error) / min(peer$cvm), at_most = 1.001)

glmnet_net <- function(x) glmnet::cv.glmnet(x, y, foldid = ids[used], alpha = 0.5, lower.limits = 0)
seconds <- race(list(
  sketchlm = function() {
    path <<- sketchlm_path(formula, flights, folds = ids, constraint = nonneg(), alpha = 0.5)
  },
  glmnet_dense = function() peer <<- glmnet_net(dense),
  glmnet_sparse = function() glmnet_net(sparse)
))
print(seconds, digits = 3L)
report(
  "10-fold non-negative elastic net on flights: cv.glmnet / sketchlm_path",
  min(seconds[-1L]) / seconds[[1L]], 50
)
report("its least error / cv.glmnet's", min(path$cv$error) / min(peer$cvm), at_most = 1.001)
