# The active set of a solution, with its multipliers.

# The constraints that hold with equality at `x` (d x k, with NA for an aliased coefficient), as a
# table with a row for each. It gives the `response`, the `set` (its position among the fit's
# constraints) and its label `constraint`, and the `kind` of equality. That concerns a `coefficient`
# at a `position`, or a `row` of the set with its `condition` as text, or the set. The gradient A'Wr
# of each response is the sum of each `multiplier` times its normal.
active_table <- function(sets, x, solution) {
  if (length(sets) == 0L) {
    return(empty_active_table)
  }
  active <- no_entries
  has_blocks <- dim(solution$normals)[1L] > dim(x)[1L]
  blocks <- if (has_blocks) normal_blocks(sets) else integer(length(sets))
  for (i in seq_along(sets)) {
    active <- add_set_entries(active, sets[[i]], i, x, set_duals(sets, i, blocks[i], solution))
  }
  active$coefficient <- as.character(dimnames(x)[[1L]])[active$position]
  if (length(sets) > 1L) active$multiplier <- shared_multipliers(sets, active, blocks, dim(x)[1L])
  if (anyNA(active$multiplier)) active$multiplier[is.nan(active$multiplier)] <- NA
  if (dim(x)[2L] > 1L) active <- lapply(active, `[`, order(active$response))
  count <- length(active$kind)
  `attributes<-`(
    active, list(names = names(active), class = "data.frame", row.names = .set_row_names(count))
  )
}

# Adds the active constraints of set `i`.
add_set_entries <- function(active, set, i, x, duals) {
  kind <- constraint_kinds[[set$kind]]
  groups <- c(
    if (!is.null(set[["lower"]])) active_bounds(set, x, duals),
    if (!is.null(set[["rows"]])) active_rows(set$rows, x, duals),
    if (!is.null(kind$active)) kind$active(set, x, duals)
  )
  for (group in groups) {
    if (!is.null(group$row)) group$condition <- kind$conditions(set, group$row, group$response)
    if (!is.null(group)) active <- add_entries(active, group, i, set$label)
  }
  active
}

no_entries <- list(
  response = integer(), set = integer(), constraint = character(), kind = character(),
  position = integer(), coefficient = character(), row = integer(), condition = character(),
  multiplier = numeric()
)

empty_active_table <- list2DF(no_entries)

add_entries <- function(active, group, set, label) {
  count <- length(group$response)
  none <- rep.int(NA, count)
  list(
    response = c(active$response, group$response), set = c(active$set, rep.int(set, count)),
    constraint = c(active$constraint, rep.int(label, count)),
    kind = c(active$kind, rep.int(group$kind, count)),
    position = c(active$position, group$position %||% none), coefficient = character(),
    row = c(active$row, group$row %||% none),
    condition = c(active$condition, group$condition %||% none, use.names = FALSE),
    multiplier = c(active$multiplier, group$multiplier, use.names = FALSE)
  )
}

# The dual variables of set i, from those that the certificate found for the region of all `sets`:
# the multipliers of the region's `bounds` and of the set's own `rows`, and for a ball or a user's
# set its `normals`, each already times its multiplier. Each has a column for each response.
set_duals <- function(sets, i, block, solution) {
  d <- dim(solution$coefficients)[1L]
  m <- length(sets[[i]]$rows$lower)
  list(
    bounds = solution$normals[seq_len(d), , drop = FALSE],
    rows = if (m > 0L) solution$multipliers[rows_before(sets)[i] + seq_len(m), , drop = FALSE],
    normals = if (block > 0L) solution$normals[block * d + seq_len(d), , drop = FALSE],
    residual_norm = solution$residual_norm
  )
}

# The multipliers of `active` once the sets are taken together. Of several with the same bound, the
# first takes its multiplier. A user's set on its boundary may take any share of the gradient from
# the sets that overlap it.
shared_multipliers <- function(sets, active, blocks, d) {
  values <- active$multiplier
  boxed <- which(!is.na(active$position) & values != 0 & blocks[active$set] == 0L)
  values[boxed[duplicated(active$position[boxed] + as.double(d) * active$response[boxed])]] <- 0
  for (i in unique(active$set[active$kind == "boundary"])) {
    overlaps <- vapply(sets, function(set) any(set$on %in% sets[[i]]$on), NA)
    if (sum(overlaps) == 1L) next
    on_boundary <- active$response %in% active$response[active$set == i]
    values[overlaps[active$set] & on_boundary] <- NA
  }
  values
}

# Lines for print(), on the active constraints of one response.
format_active <- function(active, heading = "Active:") {
  if (nrow(active) == 0L) {
    return(paste(heading, "none"))
  }
  whole <- active[active$kind %in% c("radius", "boundary"), ]
  conditions <- unique(active$condition[!is.na(active$condition)])
  phrases <- c(lower = "at the lower bound", upper = "at the upper bound", zero = "at zero")
  groups <- split(active$coefficient, factor(active$kind, names(phrases)), drop = TRUE)
  paste(heading, c(
    sprintf("the %s of %s", whole$kind, whole$constraint),
    if (length(conditions) > 0L) enumerate(conditions, most = 20L),
    paste(vapply(lapply(groups, unique), enumerate, "", most = 20L), phrases[names(groups)])
  ))
}
