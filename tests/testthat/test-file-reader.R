pick <- function(...) list(...)[[sample.int(...length(), 1)]]

# A table as list(data, text): its values, and its cells as one of the ways to write them.
random_table <- function(n, dec) {
  day <- as.Date("2020-02-20") + sample(900, n, TRUE)
  time <- .POSIXct(1.7e9 - 20 + 60 * sample(5e5, n), "UTC")
  data <- data.frame(
    y = round(rnorm(n), 4), k = sample(900, n, TRUE), day = day, time = time, ok = runif(n) < 0.5,
    g = sample(c("a b", "c,d", "e;f", "\u00e9", "h\"i"), n, TRUE),
    code = sample(c(2, 10, 33), n, TRUE)
  )
  text <- data.frame(
    y = chartr(".", dec, sprintf(pick("%.4f", "%.5e", "%+.6f"), data$y)), k = as.character(data$k),
    day = format(day, pick("%F", "%Y/%m/%d")), time = format(time, pick("%F %R", "%FT%TZ")),
    ok = pick(c("F", "T"), c("false", "true"), c("FALSE", "TRUE"))[data$ok + 1], g = data$g,
    code = as.character(data$code)
  )
  list(data = data, text = text)
}

# A cell's column and text, and what it means. One that means nothing must be refused.
awkward_cells <- list(
  list("k", ".", NA), list("k", "#REF!", NA), list("k", "3000000000", 3e9), list("k", "1e3", 1000),
  list("k", "\u22125", -5), list("k", " 12\u00a0", 12), list("k", "oops"), list("k", "5%"),
  list("k", "1,234.5"), list("k", "2024-01-01"), list("y", "", NA), list("day", "05-01-21"),
  list("day", "2021-02-30"), list("day", "N/A", NA), list("time", "-", NA), list("ok", "?", NA),
  list("time", "01/02/24 08:00"), list("g", "two\nlines", "two\nlines"), list("g", "None", "None"),
  list("code", "3+", "3+"), list("code", "9007199254740993", 2^53), list("code", "NULL", NA)
)

test_that("random tables in random dialects give the data frame's fit, or a classed error", {
  formula <- y ~ k + day + time + ok + g + factor(code)
  for (seed in 1:66) {
    set.seed(seed)
    n <- 300
    sep <- pick(",", ";", "\t", "|", " ")
    table <- random_table(n, pick(".", ","))
    cell <- awkward_cells[[seed %% length(awkward_cells) + 1]]
    place <- c("early", "late", "edge")[seed %/% length(awkward_cells) %% 3 + 1]
    row <- switch(place,
      early = sample(3, 1),
      late = n - sample(0:2, 1),
      edge = 260
    )
    table$text[row, cell[[1]]] <- cell[[2]]
    always <- pick(TRUE, FALSE)
    text <- lapply(table$text[sample(7)], function(x) {
      quoted <- always | !nzchar(x) | grepl(sprintf("[%s\"\n]", sep), x)
      ifelse(quoted, paste0("\"", gsub("\"", "\"\"", x), "\""), x)
    })
    lines <- c(pick(NULL, "A survey"), lines_of(text, sep))
    end <- pick("\n", "\r\n")
    # Blocks end at 4096 bytes and a multiple of their size, so this puts an end close to the row.
    before <- length(bytes_of(utils::head(lines, row - n), end = end)) - 4096
    bytes <- if (place == "edge") (before + sample(-80:80, 1)) %/% 4 else pick(2000, 1e6)
    path <- local_file(bytes_of(lines, end = end))
    fit <- tryCatch(sketchlm(formula, in_blocks(path, bytes = bytes)), sketchlm_error = identity)
    label <- sprintf("seed %d, with %s", seed, cell[[2]])
    if (length(cell) == 2) {
      expect_s3_class(fit, "sketchlm_error_input")
      next
    }
    table$data[row, cell[[1]]] <- cell[[3]]
    reference <- lm(formula, table$data)
    expect_equal(unname(coef(fit)), unname(coef(reference)), tolerance = 1e-7, label = label)
    expect_identical(fit$nobs, nobs(reference), label = label)
  }
})

test_that("the number of threads changes no bit of a file's fit", {
  set.seed(1)
  data <- data.frame(y = round(rnorm(2e4), 5), x = sample(2e4), g = c("a", "b"))
  path <- local_file(lines_of(transform(data, x = replace(x, 15000, paste0(x[15000], "\u00a0")))))
  fits <- lapply(1:2, function(n) sketchlm(y ~ ., path, control = sketchlm_control(threads = n)))
  expect_identical(fits[[1]]$factor, fits[[2]]$factor)
  expect_pooled_fit(fits[[2]], lm(y ~ ., data))
})
