# Levels that a coding (see design-chunk.R) has not seen, and the pooling of several sets of levels.

# The levels with which to code a frame whose variables have these `categories`, the categories
# to code, and any `effects`. A request's `new_levels` is "error", "NA" to take such a value as
# missing, or "join". With "NA", `unseen` has the `levels` that were met, by variable, and the
# `count` of their rows.
known_levels <- function(frame, rows, categories, request) {
  coding <- request$coding
  known <- list(xlevels = coding$xlevels, declared = coding$declared, categories = categories)
  lost <- FALSE
  for (name in intersect(names(coding$xlevels), names(categories)[lengths(categories) > 0L])) {
    category <- categories[[name]]
    unknown <- setdiff(category$used, coding$xlevels[[name]])
    if (request$new_levels == "join") {
      own <- list(used = category$used, declared = levels(.subset2(frame, name)))
      pooled <- pool_levels(list(variable_levels(coding, name), own), coding, name)
      known$xlevels[[name]] <- pooled$used
      known$declared[[name]] <- if (length(pooled$declared) > length(pooled$used)) pooled$declared
    } else if (length(unknown) > 0L) {
      if (request$new_levels == "error") stop_new_levels(name, unknown, request$argument)
      is_new <- (category$levels %in% unknown)[category$codes]
      known$categories[[name]]$codes <- replace(as.integer(category$codes), is_new, NA)
      known$unseen$levels[[name]] <- unknown
      lost <- lost | is_new
    }
  }
  if (!is.null(coding$effects)) {
    known$effects <- recode_effects(
      list(frame = frame, rows = rows), coding$effects, request$argument
    )
  }
  for (name in names(Filter(function(effect) length(effect$unseen) > 0L, known$effects))) {
    effect <- known$effects[[name]]
    if (request$new_levels == "error") stop_new_levels(name, effect$unseen, request$argument)
    known$unseen$levels[[name]] <- union(known$unseen$levels[[name]], effect$unseen)
    lost <- lost | effect$is_unseen %in% TRUE
  }
  if (!is.null(known$unseen)) known$unseen$count <- sum(lost[rows %||% TRUE], na.rm = TRUE)
  known
}

stop_new_levels <- function(name, levels, argument) {
  stop_input(
    argument, "has a new level of `%s`, which the fit has not seen: %s.%s", name,
    enumerate(levels, "\""),
    if (argument == "newdata") " To predict NA for such rows, set `new_levels = \"NA\"`." else ""
  )
}

# All the levels of those factors of a frame that have some unused, which give a later level its
# place. An identifier's are too many to keep.
declared_levels <- function(frame, xlevels) {
  if (length(xlevels) == 0L) {
    return(NULL)
  }
  declared <- lapply(unclass(frame)[names(xlevels)], levels)
  declared <- declared[lengths(declared) > lengths(xlevels) & lengths(declared) <= limits$columns]
  if (length(declared) > 0L) declared
}

variable_levels <- function(coding, name) {
  used <- coding$xlevels[[name]]
  list(used = used, declared = coding$declared[[name]] %||% used)
}

# The levels that the variable `name` would have on several parts of the data together. Each of the
# `parts` has those that it `used`, and those `declared` in order, or NULL if it has no order.
pool_levels <- function(parts, coding, name) {
  used <- unique(unlist(lapply(parts, `[[`, "used")))
  orders <- without_nulls(lapply(parts, `[[`, "declared"))
  terms <- coding$terms
  expr <- attr(terms, "variables")[[match(name, names(coding$classes)) + 1L]]
  all <- union(unlist(orders), sort(used))
  all <- if (coding$classes[[name]] == "character") {
    sort(all)
  } else if (is.name(expr)) {
    all
  } else {
    computed_order(all, orders, expr)
  }
  if (coding$classes[[name]] == "ordered" && !keeps_orders(all, orders)) stop_level_orders(name)
  list(used = intersect(all, used), declared = all)
}

stop_level_orders <- function(name) {
  stop_input(
    "data", "has the ordered factor `%s` with levels that differ between its parts. %s", name,
    "Give it the same levels in each."
  )
}

# factor() sorts numbers or text, and relevel() then moves one level to the front. Any other call
# gives all its levels in each part.
computed_order <- function(all, orders, expr) {
  if (is.call(expr) && identical(expr[[1L]], quote(relevel))) {
    reference <- orders[[1L]][1L]
    others <- lapply(orders, setdiff, reference)
    return(c(reference, computed_order(setdiff(all, reference), others, expr[[2L]])))
  }
  numbers <- suppressWarnings(as.double(all))
  candidates <- c(
    if (!anyNA(numbers)) list(all[order(numbers, all)]), list(sort(all)),
    orders[lengths(orders) == length(all)]
  )
  Find(function(levels) keeps_orders(levels, orders), candidates) %||% all
}

keeps_orders <- function(levels, orders) {
  !any(vapply(orders, function(order) is.unsorted(match(order, levels)), NA))
}

# The coding's contrasts, for factors that now have the levels `xlevels`. A matrix has no row for a
# new level, unless it is what one of R's own functions makes.
extended_contrasts <- function(coding, xlevels) {
  contrasts <- coding$contrasts
  makers <- c(
    stats::contr.sum, stats::contr.helmert, stats::contr.poly, stats::contr.treatment,
    stats::contr.SAS
  )
  for (name in intersect(names(contrasts)[!vapply(contrasts, is.character, NA)], names(xlevels))) {
    if (identical(xlevels[[name]], coding$xlevels[[name]])) next
    given <- unname(as.matrix(contrasts[[name]]))
    makes <- function(maker) {
      isTRUE(all.equal(given, tryCatch(unname(maker(nrow(given))), error = function(e) NULL)))
    }
    contrasts[[name]] <- Find(makes, makers) %||% stop_input(
      "data", "has new levels of `%s`, for which its matrix of contrasts has no rows. %s", name,
      "Pool the fits with from_fits(), and give `contrasts` for all the levels."
    )
  }
  contrasts
}
