# Looks for slow corners. Each constraint, penalty, generic and model is timed at a usual size, and
# with ten times the rows, columns, levels, clusters, responses or folds. Times are CPU seconds on
# one thread. Usage: Rscript bench/sweep.R [regex of sizes [regex of tasks]]
library(sketchlm)
library(splines)

usual <- list(rows = 2e4, columns = 40, levels = 80, clusters = 500, responses = 4, folds = 4)

# How much longer ten times each size may take. A task under `noticed` seconds is never marked.
allowed <- c(rows = 20, columns = 200, levels = 200, clusters = 20, responses = 20, folds = 20)
noticed <- 0.5
most_seconds <- 10

# The data, and the fits that the generics start from, which are made when they are first used.
new_setting <- function(size) {
  set.seed(1)
  n <- size$rows
  data <- data.frame(
    t = stats::runif(n, 0, 10), g = factor(sample(size$levels, n, TRUE)),
    firm = sample(size$clusters, n, TRUE), year = sample(20, n, TRUE)
  )
  data$x <- matrix(stats::rnorm(n * size$columns), n) + stats::rnorm(n)
  slopes <- seq(-1, 2, length.out = size$columns) / size$columns
  data$y <- c(data$x %*% slopes) + log1p(data$t) + as.integer(data$g) / size$levels +
    stats::rnorm(n)
  data$many <- data$y + matrix(stats::rnorm(n * size$responses), n)
  data$event <- as.integer(data$y + stats::rlogis(n) > 2)
  setting <- list2env(list(data = data, folds = size$folds, one = sketchlm_control(threads = 1)))
  eval(fits_to_sweep, setting)
  setting
}

# What the tasks may use. Each fit is made when a task first needs it.
fits_to_sweep <- quote({
  model <- y ~ x + g
  curved <- y ~ bs(t, 20) + x + g
  fit_with <- function(..., formula = model) sketchlm(formula, data, ..., control = one)
  path_with <- function(..., formula = model) {
    sketchlm_path(formula, data, folds = folds, ..., control = one)
  }
  glm_with <- function(...) sketchglm(event ~ x + g, stats::binomial, data, ..., control = one)
  delayedAssign("fit", sketchlm(y ~ x + g, data, control = one))
  delayedAssign("signed", sketchlm(y ~ x + g, data, nonneg("x"), control = one))
  delayedAssign("several", fit_with(nonneg("x"), formula = many ~ x + g))
  delayedAssign("logit", glm_with())
  delayedAssign("absorbed", sketchlm(y ~ x | g + firm, data, control = one))
  delayedAssign(
    "smooth", fit_with(penalty = smooth_penalty("t"), formula = curved)
  )
  delayedAssign("lasso", sketchlm_path(y ~ x + g, data, alpha = 1, folds = folds, control = one))
})

# For each group of tasks, the sizes that matter to it.
groups <- list(
  list(sizes = c("rows", "columns", "levels"), tasks = alist(
    fit_with(), fit_with(nonneg()), fit_with(bounds(-0.01, 0.01)), fit_with(simplex(on = "x")),
    fit_with(l1_ball(2)), fit_with(l2_ball(0.5)), fit_with(monotone(c("x", "g"))),
    fit_with(list(monotone(c("x", "g")), nonneg())), fit_with(list(l1_ball(2), l2_ball(0.3))),
    fit_with(linear("x1 + x2 == 1")), fit_with(convex_set(function(b) pmax(b, 0), "x")),
    fit_with(shape("g", "increasing")), fit_with(shape("g", "convex")),
    fit_with(shape("t", "increasing"), formula = curved),
    fit_with(penalty = l1_penalty(0.001)), fit_with(penalty = l2_penalty(0.01)),
    fit_with(monotone("g"), penalty = l1_penalty(0.001)),
    fit_with(penalty = smooth_penalty("t"), formula = curved),
    glm_with(), glm_with(nonneg("x")), glm_with(penalty = l1_penalty(0.001)),
    summary(fit), summary(signed), summary(logit), summary(smooth), summary(fit, vcov = "HC1"),
    vcov(fit, type = "HC3"), confint(signed), confint(signed, 2:3, inference = "exact"),
    constraint_test(signed, draws = 100), anova(fit), drop1(fit), anova(logit),
    predict(fit, data), predict(fit, data, se.fit = TRUE), hatvalues(fit), cooks.distance(signed),
    logLik(fit), kappa(fit), simulate(fit), utils::capture.output(print(signed)),
    effect_table(smooth, "t"), effect_table(fit, "g"), add_rows(fit, data),
    sketchlm(model, from_fits(fit, fit), control = one), as_sketchlm(lasso), summary(lasso),
    predict(lasso, data)
  )),
  list(sizes = c("rows", "columns", "levels", "folds"), tasks = alist(
    path_with(), path_with(alpha = 1), path_with(alpha = 0.5), path_with(ball = "l2"),
    path_with(alpha = 1, constraint = nonneg()), path_with(alpha = 1, formula = y ~ x | g),
    path_with(lambda = 10^-(2:4), family = stats::binomial, formula = event ~ x + g)
  )),
  list(sizes = c("rows", "columns", "levels", "clusters"), tasks = alist(
    fit_with(formula = y ~ x | g + firm), absorbed_effects(absorbed),
    vcov(absorbed, cluster = ~firm),
    vcov(fit, cluster = ~firm), vcov(fit, cluster = ~ firm + year), summary(fit, cluster = ~firm),
    vcov(fit, type = "HC3", cluster = ~firm), vcov(logit, cluster = ~firm)
  )),
  list(sizes = "responses", tasks = alist(
    fit_with(formula = many ~ x + g), fit_with(nonneg(), formula = many ~ x + g),
    fit_with(monotone("g"), formula = many ~ x + g), fit_with(formula = many ~ x | g + firm),
    fit_with(penalty = l1_penalty(0.001), formula = many ~ x + g),
    fit_with(shape("t", "increasing"), formula = many ~ bs(t, 20)),
    fit_with(penalty = smooth_penalty("t"), formula = many ~ bs(t, 20)),
    summary(several), confint(several), predict(several, data)
  ))
)

# The seconds that a task takes once the fits that it starts from are made; Inf if it is stopped.
seconds_in <- function(setting, task) {
  mget(intersect(all.vars(task), names(setting)), setting)
  on.exit(setTimeLimit())
  setTimeLimit(cpu = most_seconds)
  start <- proc.time()
  failure <- tryCatch(is.null(eval(task, setting)), error = conditionMessage)
  seconds <- sum((proc.time() - start)[1:2])
  if (is.character(failure) && seconds < most_seconds) stop(deparse1(task), ": ", failure)
  if (is.character(failure)) Inf else seconds
}

wanted <- c(commandArgs(TRUE), "", "")
base <- new_setting(usual)
at_usual <- list()
for (size in grep(wanted[1L], names(usual), value = TRUE)) {
  larger <- new_setting(replace(usual, size, 10 * usual[[size]]))
  cat(sprintf("\n%-75s %7s %7s %7s\n", paste("Ten times the", size), "usual", "larger", "ratio"))
  tasks <- unlist(lapply(groups, function(group) if (size %in% group$sizes) group$tasks))
  names(tasks) <- vapply(tasks, deparse1, "")
  for (name in grep(wanted[2L], names(tasks), value = TRUE)) {
    if (is.null(at_usual[[name]])) at_usual[[name]] <- seconds_in(base, tasks[[name]])
    seconds <- seconds_in(larger, tasks[[name]])
    ratio <- seconds / max(at_usual[[name]], 0.001)
    mark <- if (seconds > noticed && ratio > allowed[[size]]) "GROWS FAST" else ""
    cat(sprintf("%-75.75s %7.3f %7.3f %7.1f %s\n", name, at_usual[[name]], seconds, ratio, mark))
  }
}
