test_that("a term that may look at other rows is refused by name", {
  data <- mixed_frame(40)
  source <- in_chunks(data, 20)
  outside <- rnorm(20)
  centre <- function(v) v - mean(v)
  sqrt <- function(v) v / max(v)
  indirect <- function(v) v - mean(get("v"))
  late <- function(v, m = mean(v)) v - m
  early <- function(v) {
    k <- return(0)
    v
  }
  endless <- function(v) endless(v)
  name <- "x"
  terms <- expression(
    I(x - mean(x)), rank(x), cumsum(x), cut(x, 3), cut(x, quantile(x)), outside, I(x * outside),
    I(x + 1:2), centre(x), sqrt(z), indirect(x), late(x), early(x), endless(x), I(scale(x)^2),
    poly(x, z), poly(scale(x), 2), as.numeric(factor(g)), I(g %in% f), get(name), seq_along(x),
    ifelse(TRUE, x, z), factor(g, levels = unique(g)), factor(g, exclude = "east"), as.Date(g),
    (function(v) rev(v))(x), paste(g, collapse = ""), x[1], splines::ns(x, knots = median(x))
  )
  for (term in terms) {
    formula <- eval(call("~", quote(y), term))
    error <- expect_error(sketchlm(formula, source), class = "sketchlm_error_input")
    expect_match(error$message, sprintf("`formula` has `%s`", deparse1(term)), fixed = TRUE)
  }
  expect_input_error(sketchlm(y ~ I(x - mean(x)), source), "formula", "write scale\\(x\\)")
  expect_input_error(sketchlm(y ~ x, source, weights = w / sum(w)), "weights", "`sum`")
  expect_input_error(sketchlm(y ~ x, source, subset = x > median(x)), "subset", "`median`")
  expect_input_error(sketchlm(y ~ poly(flag, 2), source), "formula", "distinct")
  expect_input_error(sketchlm(y ~ scale(m), source), "formula", "one column")
})

test_that("a term whose meaning shifts with the part's types is refused", {
  start <- as.POSIXct("2024-01-01", "UTC")
  first <- data.frame(f = factor(c("a", "b")), n = 100000L, t = start + 1:2, s = start, y = 1:2)
  second <- data.frame(f = factor(c("b", "c")), n = 1e5, t = start + 1e6 * 1:2, s = start, y = 4:3)
  source <- as_chunks(first, second)
  expect_input_error(sketchlm(y ~ as.numeric(f), source), "data", "levels \"a\", \"b\"")
  expect_input_error(sketchlm(y ~ I(t - s), source), "data", "secs.*days")
  expect_input_error(sketchlm(y ~ as.numeric(t - s), source), "data", "secs.*days")
  expect_input_error(sketchlm(y ~ paste(f, n), source), "data", "integer.*double")
  expect_input_error(sketchlm(y ~ as.character(t), source), "formula", "POSIXct")
  formula <- y ~ difftime(t, s, units = "days") + I(f == "b")
  expect_pooled_fit(sketchlm(formula, source), lm(formula, rbind(first, second)))
})

test_that("every row function gives the same on each row alone", {
  data <- data.frame(
    x = c(0.2, NA, 0.9, 0.5), text = c(" Ab", "2024-02-01", NA, "cd"),
    day = as.Date("2024-01-31") + c(0, 40, NA, 200)
  )
  special <- expression(
    x %in% c(0.2, 0.5), ifelse(x > 0.3, x, 0), cut(x, 0:3 / 3), findInterval(x, 0:3 / 3),
    weekdays(day), months(day), quarters(day), difftime(day, day - 1, units = "days"),
    as.POSIXct(text, format = "%F"), strptime(text, "%F"),
    as.Date(text, "%F"), factor(text, levels = "cd"), ordered(text, levels = "cd"),
    substr(text, 1, 2), grepl("b", text), sub("b", "", text), gsub("b", "", text),
    startsWith(text, "c"), endsWith(text, "b"), atan2(x, x), xor(x, x), !x, nchar(text),
    format(day, "%m"), strftime(day, "%j"), interaction(text, x)
  )
  names(special) <- vapply(special, function(call) as.character(call[[1]]), "")
  for (name in names(row_functions)) {
    binary <- grepl("^[^a-z]", name)
    call <- special[[name]] %||% as.call(c(as.name(name), quote(x), if (binary) 0.4))
    node <- row_node(call, new_scope(names(data), globalenv(), "the test"))
    alone <- lapply(1:4, function(i) {
      as.vector(suppressWarnings(node_value(node, data[i, ], list2env(list(where = "a row")))))
    })
    whole <- suppressWarnings(eval(call, data))
    if (name == "strptime") whole <- as.POSIXct(whole)
    expect_equal(unlist(alone), as.vector(whole), label = name)
  }
})

test_that("dates, times and combined factors give lm()'s fit, in chunks and from a file", {
  data <- typed_rows()
  data$size <- as.character(data$size)
  data$k <- c(10L, 9L, 100L)[data$count %% 3L + 1L]
  data[41:80, c("town", "day", "time")] <- NA
  data$grade <- ordered(data$size, c("small", "mid", "large"))
  terms <- expression(
    format(day, "%m"), as.integer(strftime(time, "%H", tz = "Asia/Tokyo")), months(day),
    as.Date(time), as.Date(time, tz = "Asia/Tokyo"), weekdays(as.Date(time)), nchar(town),
    interaction(town, k), interaction(factor(k), flag, sep = "_", lex.order = TRUE, drop = TRUE),
    relevel(interaction(size, k > 9), "mid.TRUE"), addNA(town), w:addNA(factor(k), ifany = TRUE),
    addNA(flag), interaction(grade, town), addNA(grade)
  )
  written <- transform(data, time = format(time, "%FT%TZ"))[setdiff(names(data), "a \"b\"")]
  file <- in_blocks(local_file(lines_of(written)), bytes = 3000)
  for (term in terms) {
    formula <- eval(call("~", quote(y), call("+", quote(w), term)))
    typed <- if ("grade" %in% all.vars(term)) data[1:40, ]
    rows <- rbind(typed, data[if (is.null(typed)) TRUE else 81:300, ], make.row.names = FALSE)
    sources <- c(list(in_chunks(rows, c(2, 38, 40, 100))), if (is.null(typed)) list(file))
    for (source in sources) expect_collected_fit(source, rows, formula)
  }
})

test_that("a call whose meaning depends on the type of its column is refused", {
  source <- in_chunks(typed_rows(), 100)
  refuses <- function(formula, pattern) {
    expect_input_error(sketchlm(formula, source), "formula", pattern)
  }
  refuses(y ~ format(w), "a `format` such as")
  refuses(y ~ format(town, "%m"), "`town` has class character")
  refuses(y ~ as.Date(count, "1899-12-30"), "`origin` or as `tz`")
  refuses(y ~ factor(addNA(town)), "may drop the level")
  refuses(y ~ rank(w), "[?]sources lists")
  refuses(y ~ data.table::fifelse(flag, w, 0), "`data.table::fifelse` is not known")
})

test_that("quantiles are exact however small the digests", {
  set.seed(1)
  probs <- 0:7 / 7
  samples <- list(rnorm(5000), sort(rexp(5000)), c(numeric(3000), runif(2000)), rpois(999, 80), 1)
  for (x in samples) {
    search <- new_search(probs, c(-Inf, Inf), size = 64)
    parts <- split(as.double(x), seq_along(x) %/% 700)
    for (pass in 1:12) {
      found <- Reduce(merge_searches, lapply(parts, search_chunk, search = search))
      expect_lte(max(vapply(found$digests, function(d) length(d$values), 0L)), 65)
      search <- narrow_search(search, found)
      if (!is.null(search$quantiles)) break
    }
    expect_equal(search$quantiles, quantile(x, probs, names = FALSE), tolerance = 1e-15)
  }
})

test_that("integers do not overflow in a part, where the whole column is doubles", {
  parts <- list(data.frame(y = 1:3, k = 50000L + 1:3), data.frame(y = 4:5, k = c(0.5, 7)))
  reference <- lm(y ~ I(k * k), do.call(rbind, parts))
  expect_pooled_fit(sketchlm(y ~ I(k * k), from_chunks(parts, identity)), reference)
})
