test_that("without the suggested packages it fits, and a feature that needs one names it", {
  library <- withr::local_tempdir()
  file.copy(system.file(package = "sketchlm"), library, recursive = TRUE)
  found <- run_in_new_r(c(
    "assign('.lib.loc', c(Sys.getenv('R_LIBS'), .Library), environment(.libPaths))",
    "if (requireNamespace('data.table', quietly = TRUE)) writeLines('in the base library')",
    "fit <- sketchlm(mpg ~ wt + hp, mtcars, l2_ball(1))",
    "writeLines(c(class(summary(fit))[1], class(as_lm(fit))))",
    "write.csv(mtcars, file <- tempfile())",
    "tryCatch(sketchlm(mpg ~ wt, file), error = function(e) writeLines(c(class(e)[1], e$package)))"
  ), c(R_LIBS = library))
  skip_if(found[1] == "in the base library", "the suggested packages cannot be hidden")
  expect_identical(found, c("summary.sketchlm", "lm", "sketchlm_error_package", "data.table"))
})

test_that("loading the package loads none of the others", {
  others <- c(
    "broom", "generics", "sandwich", "lmtest", "car", "emmeans", "multcomp", "marginaleffects",
    "modelsummary", "insight", "parameters", "performance", "parsnip"
  )
  code <- sprintf("cat(any(%s %%in%% loadedNamespaces()), fill = TRUE)", deparse1(others))
  expect_identical(run_in_new_r(code), "FALSE")
})
