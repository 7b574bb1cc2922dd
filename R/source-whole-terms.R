# scale(), poly() and splines take a few statistics from all the rows, before `subset` and
# `na.action`, as in lm(). Passes over the source find them, and they become the call's `settings`.
# The call then works row by row, as it does in predict().

plan_whole <- function(whole, scope) {
  settings <- whole$settings
  if (whole$entry$name == "poly") {
    unnamed <- !nzchar(names(settings))
    if (sum(unnamed) > 1L || any(lengths(settings[unnamed]) != 1L)) {
      refuse_term(scope, "poly() takes one variable here")
    }
    whole$settings <- c(settings[!unnamed], degree = unname(settings[unnamed]))
  }
  whole
}

# The plan, with its whole functions' settings complete.
learn_whole_terms <- function(plan, run) {
  at <- which(!vapply(plan$variables, function(v) is.null(v$whole), NA))
  needs <- lapply(plan$variables[at], whole_need)
  at <- at[lengths(needs) > 0L]
  needs <- needs[lengths(needs) > 0L]
  while (length(at) > 0L) {
    plan$needs <- needs
    found <- run_pass(run, plan, summarize_needs, merge_needs)
    needs <- Map(advance_need, needs, found)
    done <- vapply(needs, function(need) !is.null(need$learned), NA)
    for (i in which(done)) {
      learned <- needs[[i]]$learned
      settings <- plan$variables[[at[i]]]$whole$settings
      settings <- settings[setdiff(names(settings), c(names(learned), "df"))]
      plan$variables[[at[i]]]$whole$settings <- c(settings, learned)
    }
    at <- at[!done]
    needs <- needs[!done]
  }
  plan$needs <- NULL
  plan
}

# What a variable needs from the data: `degree` for moments up to twice that, or `search` (see
# source-quantiles.R). NULL if its settings are complete.
whole_need <- function(variable) {
  need <- c(variable$whole, list(node = variable$node))
  settings <- need$settings
  # A trial checks the settings before any data is read, and shows how many knots they ask for.
  tried <- c(list(0:100 / 100), settings[!names(settings) %in% c("knots", "Boundary.knots")])
  trial <- as_input_error("formula", suppressWarnings(call_entry(need$entry, tried)))
  if (need$entry$name == "scale") {
    if (isTRUE(settings$center %||% TRUE) || isTRUE(settings$scale %||% TRUE)) c(need, degree = 1L)
  } else if (need$entry$name == "poly") {
    if (!isTRUE(settings$raw) && is.null(settings$coefs)) c(need, degree = ncol(trial))
  } else {
    inner <- if (is.null(settings$knots)) length(attr(trial, "knots")) else 0L
    if (inner > 0L || is.null(settings$Boundary.knots)) {
      probs <- seq(0, 1, length.out = inner + 2L)
      c(need, list(search = new_search(probs, settings$Boundary.knots %||% c(-Inf, Inf))))
    }
  }
}

summarize_needs <- function(plan, data, kinds, seed) {
  lapply(plan$needs, function(need) {
    x <- node_value(need$node, data, kinds)
    if (!holds_numbers(x) && !all_missing(x) || NCOL(x) != 1L) {
      stop_input("formula", "has `%s`, which needs one column of numbers here.", need$term)
    }
    x <- as.double(plain_numbers(x))
    bad <- which(if (need$entry$name == "poly") !is.finite(x) else is.infinite(x))[1L]
    if (!is.na(bad)) {
      stop_input("data", "has %s in row %d, which `%s` does not allow.", x[bad], bad, need$term)
    }
    x <- x[!is.na(x)]
    if (is.null(need$search)) power_factor(x, need$degree, plan) else search_chunk(need$search, x)
  })
}

merge_needs <- function(a, b, plan) {
  Map(function(need, a, b) {
    if (is.null(need$search)) merge_power_factors(a, b, plan) else merge_searches(a, b)
  }, plan$needs, a, b)
}

# The triangular factor `r` of the powers 0 .. degree of x - centre, and enough distinct values to
# tell whether there are more than `degree`.
power_factor <- function(x, degree, plan) {
  if (length(x) > 0L) {
    centre <- mean(x)
    list(
      count = as.double(length(x)), centre = centre,
      distinct = utils::head(unique(x), degree + 1L),
      r = reduce_matrix(outer(x - centre, 0:degree, `^`), NULL, plan$control)$r
    )
  }
}

merge_power_factors <- function(a, b, plan) {
  if (is.null(a) || is.null(b)) {
    return(a %||% b)
  }
  count <- a$count + b$count
  centre <- a$centre + (b$centre - a$centre) * b$count / count
  powers <- seq_len(ncol(a$r)) - 1L
  # (u + s)^j = sum over i of choose(j, i) s^(j - i) u^i
  recentred <- function(factor) {
    shift <- factor$centre - centre
    factor$r %*% outer(powers, powers, function(i, j) choose(j, i) * shift^pmax(j - i, 0L))
  }
  list(
    count = count, centre = centre,
    distinct = utils::head(union(a$distinct, b$distinct), length(powers)),
    r = reduce_matrix(rbind(recentred(a), recentred(b)), NULL, plan$control)$r
  )
}

# The need after a pass: with `learned` settings, or ready for another pass.
advance_need <- function(need, found) {
  if (is.null(found)) stop_input("data", "has no values for `%s`.", need$term)
  if (need$entry$name == "scale") {
    need$learned <- scale_settings(need$settings, found)
  } else if (need$entry$name == "poly") {
    need$learned <- poly_settings(need, found)
  } else {
    need$search <- narrow_search(need$search, found)
    if (!is.null(need$search$quantiles)) need$learned <- spline_settings(need)
  }
  need
}

scale_settings <- function(settings, found) {
  mean <- found$centre + found$r[1L, 2L] / found$r[1L, 1L]
  center <- settings$center %||% TRUE
  if (isTRUE(center)) center <- mean
  scale <- settings$scale %||% TRUE
  if (isTRUE(scale)) {
    squares <- found$r[2L, 2L]^2 + found$count * (mean - center)^2
    scale <- sqrt(squares / max(1, found$count - 1))
  }
  list(center = center, scale = scale)
}

# The three-term recurrence from the factor of the powers (Golub and Welsch, 1969).
poly_settings <- function(need, found) {
  if (length(found$distinct) <= need$degree) {
    stop_input("formula", "has `%s`, whose degree needs more distinct values.", need$term)
  }
  j <- seq_len(need$degree)
  ratios <- found$r[cbind(j, j + 1L)] / diag(found$r)[j]
  list(coefs = list(alpha = found$centre + diff(c(0, ratios)), norm2 = c(1, diag(found$r)^2)))
}

# The quantiles are their own quantiles, so the spline function places its knots on them by its own
# rules, which differ between versions of R where knots tie.
spline_settings <- function(need) {
  basis <- as_input_error(
    "formula", call_entry(need$entry, c(list(need$search$quantiles), need$settings))
  )
  attributes(basis)[c("knots", "Boundary.knots")]
}

whole_value <- function(whole, x) {
  if (all_missing(x)) {
    return(as.double(x))
  }
  call_entry(whole$entry, c(list(if (is.object(x)) plain_numbers(x) else x), whole$settings))
}

# The call that gives the variable on new data.
whole_call <- function(whole) {
  x <- match.call(entry_function(whole$entry), whole$call)$x
  as.call(c(list(whole$call[[1L]], x), whole$settings))
}
