# The vignette's verdicts and captions are prose. These fail if new results no longer bear them out.
stored <- paper_script("read.R")
full <- stored$stored_arrivals(paste0("figure-", 2:6))

test_that("the stored figures hold every run of the protocol, at full size", {
  for (number in 1:6) {
    curves <- stored$stored_table(paste0("figure-", number))
    runs <- paper_runs(number)
    shared <- c("figure", "panel", "method", "batch_size")
    expect_equal(curves[shared], runs[shared], ignore_attr = TRUE)
    for (i in seq_len(nrow(runs))) {
      set <- paper_sets[[runs$set[i]]]
      expect_equal(c(curves$rows[i], curves$sketch_size[i]), c(set$rows, set$sketch_size))
      grid <- signif(step_grid(runs[i, ], set$columns), 4)
      expect_true(format(curves$step[i]) %in% vapply(grid, format, ""))
    }
    expect_match(curves$data, if (number > 2) "simulated stand-in" else "simulated$")
  }
})

test_that("arrivals() counts from where the error stays within the target", {
  curve <- data.frame(
    figure = 2, data = "", panel = "low", method = "SGD", batch_size = 1, iteration = 0:4,
    seconds = 1:5, error = c(1, 1e-4, 1e-2, 1e-3, 1e-5)
  )
  expect_equal(unlist(stored$arrivals(curve)[c("setup", "iterations", "time")]), c(1, 3, 4),
    ignore_attr = TRUE
  )
  expect_true(is.na(stored$arrivals(curve[1:3, ])$time))
})

test_that("the verdicts follow from the stored results", {
  needed <- with(stored$stored_table("batches"), tapply(iterations, list(batch_size, data), median))
  expect_lt(max(abs(log2(needed[-5, ] / needed[-1, ]) - 1)), 0.3)

  ratio <- function(slow, fast = "HDpwBatchSGD, r = 256", figures = full$figure) {
    stored$time_ratio(full[full$figure %in% figures, ], slow, fast)
  }
  expect_gt(min(ratio("pwSGD, r = 1", figures = setdiff(full$figure, 4))), 1.25)
  expect_lt(abs(log(ratio("pwSGD, r = 1", figures = 4))), log(1.25))
  expect_lt(min(ratio("pwSGD, r = 256")), 1)
  expect_gt(min(full$error[full$method %in% c("SGD", "Adagrad") & full$figure > 2]), 1e-2)
  expect_named(which(ratio("HDpwBatchSGD, r = 4") > 2), "low precision, l1 ball")
  expect_gt(min(ratio("IHS", "pwGradient")), 2)
  for (name in unique(full$name[full$method == "pwSVRG"])) {
    expect_gt(min(ratio(name, "pwGradient")), 1.25)
  }
  sketches <- with(stored$stored_table("sketches"), tapply(seconds, list(form, type), c))
  gain <- sketches[, "srht"] / sketches[, "countsketch"]
  expect_true(gain[["sparse"]] > gain[["dense"]] && gain[["dense"]] > 1.25)
  expect_gt(mean(stored$stored_table("seeds")$steady), 0.9)

  binding <- stored$arrivals(stored$stored_figure("binding"))
  expect_lt(max(abs(binding$error[binding$method == "pwGradient"])), 1e-10)
  expect_gt(min(binding$error[binding$method != "pwGradient" & binding$share < 1]), 0.1)
  direct <- stored$stored_table("direct")
  direct <- direct[direct$solver == "direct", ]
  expect_true(all(direct$seconds <= tapply(full$time, full$data, min, na.rm = TRUE)[direct$data]))
})
