test_that("a fork that is the first to load the package fits, after threads in its parent", {
  skip_on_os("windows")
  skip_if_not_installed("data.table")
  printed <- run_in_new_process(quote({
    data.table::setDTthreads(2)
    x <- matrix(rnorm(1e6), ncol = 20)
    invisible(data.table::fsort(abs(c(x))))
    job <- parallel::mcparallel({
      control <- sketchlm::sketchlm_control(threads = 2)
      sketchlm::sketchlm_fit(x, rowSums(x), control = control)$coefficients
    })
    found <- parallel::mccollect(job, wait = FALSE, timeout = 60)
    if (is.null(found)) tools::pskill(job$pid, tools::SIGKILL)
    cat(round(sum(found[[1]]), 6), "\n", sep = "")
  }))
  expect_identical(printed, "20")
})
