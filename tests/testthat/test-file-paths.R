# Writes the lines of each element to the path that is its name, within a new folder.
local_folder <- function(files, envir = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = envir)
  for (name in names(files)) {
    dir.create(dirname(file.path(folder, name)), FALSE, recursive = TRUE)
    writeLines(files[[name]], file.path(folder, name))
  }
  folder
}

states <- data.frame(y = sqrt(1:12), x = sin(1:12), state = rep(c("01", "06", "36"), each = 4L))
by_state <- lapply(split(states[1:2], sprintf("year=2024/state=%s/a.csv", states$state)), lines_of)

test_that("a folder or a pattern stands for its files", {
  folder <- local_folder(list(
    "a.csv" = lines_of(states[1:5, ]), "b [2].csv" = lines_of(states[6:12, ]), "_SUCCESS" = "x",
    ".a.crc" = "x"
  ))
  for (paths in list(folder, file.path(folder, c("*.csv", "*")))) {
    for (path in paths) expect_collected_fit(path, states, y ~ x)
  }
  expect_collected_fit(file.path(folder, "b [2].csv"), states[6:12, ], y ~ x, FALSE)
  expect_input_error(from_files(file.path(folder, "*.tsv")), "paths", "matches no file")
})

test_that("a file that is named twice gets a warning", {
  folder <- local_folder(list("a.csv" = lines_of(states)))
  for (other in file.path(folder, c("", "./a.csv", "*"))) {
    expect_warning(
      from_files(c(file.path(folder, "a.csv"), other)), "a.csv\" more than once",
      class = "sketchlm_warning_files"
    )
  }
})

test_that("keys are found however the files are named, and leading zeros make them text", {
  folder <- local_folder(by_state)
  files <- file.path(folder, names(by_state))
  year <- file.path(folder, "year=2024")
  for (paths in list(year, files, dirname(files), file.path(year, "*", "*.csv"))) {
    expect_collected_fit(paths, states, y ~ .)
    expect_identical(nobs(sketchlm(y ~ x, paths, subset = state != "06" & year + 1 > 2024)), 8L)
  }
  expect_named(coef(sketchlm(y ~ ., folder)), c("(Intercept)", "x", "year", "state06", "state36"))
  fit <- sketchlm(y ~ x + state, folder)
  expect_equal(predict(fit, files[3]), predict(fit, states[9:12, ]), ignore_attr = TRUE)
  expect_named(coef(sketchlm(y ~ ., files[1])), c("(Intercept)", "x"))
})

test_that("a folder's name above only some of the files is no key", {
  folder <- local_folder(list("run=1/a.csv" = lines_of(states), "b.csv" = lines_of(states)))
  files <- file.path(folder, c("run=1/a.csv", "b.csv"))
  expect_identical(nobs(sketchlm(y ~ ., files)), 24L)
  expect_input_error(sketchlm(y ~ run, files), "data", "no column `run`")
})

test_that("the folder of a table with a log is refused, and its files may be listed", {
  logs <- c(
    "Delta Lake" = "_delta_log/0.json", Iceberg = "metadata/v1.metadata.json",
    Hudi = ".hoodie/hoodie.properties"
  )
  for (format in names(logs)) {
    files <- c(by_state, stats::setNames("{}", logs[[format]]))
    folder <- local_folder(stats::setNames(files, file.path("sales", names(files))))
    for (path in file.path(folder, c("", "sales", "sales/year=2024", "sales/y*/*/*.csv"))) {
      expect_input_error(sketchlm(y ~ x, path), "data", paste(format, "table in .*sales.*Read"))
    }
    expect_collected_fit(file.path(folder, "sales", names(by_state)), states, y ~ x)
  }
  expect_collected_fit(local_folder(list("metadata/a.csv" = lines_of(states))), states, y ~ x)
})
