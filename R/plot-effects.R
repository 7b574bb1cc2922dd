# plot(fit, "effects"): which panels there are, and what each shows. plot-effect-panel.R draws one.

plot_effects <- function(fit, parm, level, asked, ask, ...) {
  check_fit(fit, "plot(\"effects\")", "formula", "x")
  model <- effect_model(fit)
  names <- effect_names(model, parm)
  bands <- effect_bands(fit, level, asked)
  panels <- unlist(lapply(names, effect_panels, model, bands), recursive = FALSE)
  previous <- effect_layout(length(panels), "main" %in% names(list(...)))
  on.exit(graphics::par(previous))
  crowded <- length(panels) > prod(graphics::par("mfcol"))
  if (check_flag(ask %||% (crowded && grDevices::dev.interactive()), "ask")) {
    asking <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asking), add = TRUE)
  }
  for (panel in panels) draw_effect(panel, list(...))
}

# The variables that `parm` picks, or else all whose values are known.
effect_names <- function(model, parm) {
  if (length(model$variables) == 0L) stop_input("x", "has no variable whose effect could be shown.")
  if (is.character(parm) && length(parm) > 0L && !anyNA(parm)) {
    return(
      vapply(parm, find_effect_variable, "", model = model, argument = "parm", USE.NAMES = FALSE)
    )
  }
  if (!is.null(parm)) {
    return(model$variables[check_selection(parm, "parm", model$variables)])
  }
  known <- setdiff(model$variables, names(model$lost))
  if (length(known) == 0L) {
    return(model$variables)
  }
  for (name in names(model$lost)) {
    message(sprintf("There is no panel for `%s`: %s.", name, model$lost[[name]]))
  }
  known
}

# Up to 12 panels share a page, unless the user has divided it. Returns the settings to restore.
effect_layout <- function(count, titled) {
  if (count == 1L || prod(graphics::par("mfrow")) > 1L) {
    return(list())
  }
  each <- ceiling(count / ceiling(count / 12))
  size <- grDevices::dev.size()
  columns <- seq_len(each)
  rows <- ceiling(each / columns)
  # The layout that gives the largest panels of about 4 by 3.
  best <- which.max(pmin(size[1L] / columns / 1.25, size[2L] / rows))
  previous <- graphics::par(c("mfrow", "cex", "mar"))
  graphics::par(mfrow = c(rows[best], best), mar = c(3.6, 4, if (titled) 3.6 else 1.8, 1))
  graphics::par(cex = if (each > 6L) 0.7 else 0.85)
  previous
}

# A variable has a panel for each response, which is an effect (see find_effect()) with
#
#   lines    only that response's, each with a `label`, and the places where a shape `touches` it
#   bars     where the data lies: `from`, `to` and `count`, or NULL
#   title    the words above it, and `ylab`
#   ratio    whether it shows exp(effect)
#   logged   whether its variable is on a logarithmic axis
effect_panels <- function(name, model, bands) {
  fit <- bands$fit
  effect <- find_effect(name, model, bands)
  labels <- if (length(effect$settings) > 0L) {
    do.call(cbind, Map(effect$settings, names(effect$settings), f = function(x, partner) {
      paste(partner, "=", if (is_categorical(x)) x else format_within(x, model$values[[partner]]))
    }))
  }
  varying <- lengths(lapply(effect$settings, unique)) > 1L
  effect$bars <- data_bars(name, model, bands)
  effect$ratio <- isTRUE(fit[["family"]]$link %in% c("log", "logit"))
  effect$logged <- name %in% model$logged
  lapply(seq_len(NCOL(fit$coefficients)), function(response) {
    places <- shape_places(fit, name, response, model$aliases)
    own <- Filter(function(line) line$response == response, effect$lines)
    effect$lines <- lapply(own, function(line) {
      setting <- if (!is.null(labels)) labels[line$setting, ]
      on_line <- vapply(places$setting, function(parts) setequal(parts, setting), NA)
      c(line, list(label = toString(setting[varying]), touches = places[on_line, c("from", "to")]))
    })
    drawn <- lapply(seq_len(NROW(labels)), function(i) labels[i, ])
    elsewhere <- vapply(places$setting, function(parts) {
      length(parts) > 0L && !any(vapply(drawn, setequal, NA, parts))
    }, NA)
    curve <- which(fit$smooth$variable == name)[response]
    c(effect, list(
      touches_elsewhere = places[elsewhere, c("from", "to")],
      title = toString(c(
        if (!is.na(curve)) sprintf("edf %.1f", max(fit$smooth$edf[curve], 0)),
        if (!all(varying)) labels[1L, !varying]
      )),
      ylab = effect_label(fit, response, name %in% names(model$columns))
    ))
  })
}

effect_label <- function(fit, response, per_unit) {
  link <- fit[["family"]]$link %||% "identity"
  name <- if (has_many_responses(fit)) response_names(fit)[response] else deparse1(fit$terms[[2L]])
  name <- without_backticks(name)
  label <- switch(link,
    identity = paste("Effect on", name),
    log = paste("Ratio of", name),
    logit = "Odds ratio",
    sprintf("Effect on the %s scale", link)
  )
  if (nchar(label) > 32L) label <- if (link == "log") "Ratio" else "Effect"
  paste0(label, if (per_unit) ", per unit")
}

# Where the shapes in a continuous variable bind: `from`, `to`, and the parts of a `setting`'s
# label.
shape_places <- function(fit, name, response, aliases) {
  places <- list2DF(list(from = numeric(), to = numeric(), setting = list()))
  for (i in seq_along(fit$constraint)) {
    set <- fit$constraint[[i]]
    if (!is_shape(set) || set$variable != name || !is.null(set$curve$levels)) next
    rows <- fit$active$row[fit$active$set == i & fit$active$response == response]
    found <- unique(active_places(set, rows, rep(response, length(rows))))
    labels <- set$curve$labels[found$setting]
    # A shape says factor(am) where an effect says am.
    for (term in intersect(names(set$curve$partners), names(aliases))) {
      labels <- sub(paste(term, "= "), paste(aliases[[term]], "= "), labels, fixed = TRUE)
    }
    found$setting <- strsplit(labels, " & ", fixed = TRUE)
    places <- rbind(places, found[names(places)])
  }
  places
}

# A number's histogram, or a factor's share of the rows at each level.
data_bars <- function(name, model, bands) {
  values <- model$values[[name]]
  if (!is_categorical(values)) {
    bars <- variable_histogram(model, name)
    numbers <- as.double(unclass(values))
    if (name %in% model$logged) numbers <- log(numbers)
    # Where each bin holds one of a few values, its bar is centred on that value.
    bins <- findInterval(numbers, bars$from)
    if (length(numbers) <= few_values && identical(bins, seq_along(bars$from))) {
      half <- diff(range(numbers)) / 100
      bars[c("from", "to")] <- list(numbers - half, numbers + half)
    }
    if (name %in% model$logged) bars[c("from", "to")] <- lapply(bars[c("from", "to")], exp)
    return(bars)
  }
  shares <- level_shares(name, model, bands)
  if (!is.null(shares)) {
    list(from = seq_along(shares) - 0.4, to = seq_along(shares) + 0.4, count = shares)
  }
}

# The means of a factor's own term tell how often each level occurs. NULL if it has no such term.
level_shares <- function(name, model, bands) {
  fit <- bands$fit
  position <- Position(function(call) identical(call, as.name(name)), model$calls)
  pattern <- attr(fit$terms, "factors") > 0L
  term <- if (isTRUE(position <= nrow(pattern))) which(pattern[position, ] & colSums(pattern) == 1L)
  if (length(term) == 0L || is.null(bands$means) || name %in% names(model$columns)) {
    return(NULL)
  }
  shares_with_means(term_members(fit, term)[[1L]][[1L]]$coding, bands$means[fit$assign == term])
}

# The shares of the levels at which the columns of `coding` have these means, or NULL if that leaves
# them open. Dummies, which may be thousands, need no factorization.
shares_with_means <- function(coding, means) {
  if (all(coding %in% 0:1) && all(colSums(coding) == 1) && sum(rowSums(coding) != 1) <= 1L) {
    return(pmax(c(coding %*% means) + (rowSums(coding) == 0) * (1 - sum(means)), 0))
  }
  decomposition <- qr(rbind(t(coding), 1))
  if (decomposition$rank == nrow(coding)) pmax(unname(qr.coef(decomposition, c(means, 1))), 0)
}
