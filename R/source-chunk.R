# Evaluates a plan on one chunk of a source.

# The chunk (see design-chunk.R) also has
#
#   prototypes   each variable with no rows, or NULL if its values say nothing of its type
#   pools        for each categorical predictor, its distinct values (see source-levels.R)
#   where        its place in the source, and `seed`, for any random numbers that it needs
#
# Until the coding is known, the frame has such a predictor as its codes.
source_chunk <- function(plan, data, kinds, seed) {
  values <- lapply(plan$variables, variable_value, data, kinds)
  prototypes <- lapply(values, variable_prototype)
  pools <- vector("list", length(values))
  is_factor <- !vapply(plan$variables, function(variable) is.null(variable$levels), NA)
  for (i in which(is_factor | vapply(values, is_categorical, NA))) {
    variable <- plan$variables[[i]]
    if (i == attr(plan$terms, "response")) {
      if (is_factor[i]) values[[i]] <- factor(values[[i]])
    } else if (i %in% unlist(plan$members)) {
      pools[[i]] <- pool_values(label_values(values[[i]], variable$node, data))
      pools[[i]]$ranking <- level_ranking(variable$node, values[[i]], data, kinds)
      values[[i]] <- pools[[i]]$codes
      if (!is.null(plan$coding)) {
        values[[i]] <- pool_labels(variable, prototypes[[i]], pools[[i]])[values[[i]]]
      }
    } else {
      values[[i]] <- ifelse(is.na(values[[i]]), NA, 0)
    }
  }
  extras <- lapply(plan$extras, function(node) variable_value(list(node = node), data, kinds))
  other_value <- function(variable) {
    x <- variable_value(variable, data, kinds)
    if (is.null(variable$levels)) x else label_values(x, variable$node, data)
  }
  extras <- c(extras, lapply(plan$effects, other_value))
  beside <- lapply(plan$beside, other_value)
  whole <- plan_frame(plan, values, extras[names(extras) != "subset"], nrow(data))
  chunk <- new_chunk(whole, data, check_chunk_subset(extras$subset), beside, plan)
  c(chunk, list(prototypes = prototypes, pools = pools, where = kinds$where, seed = seed))
}

variable_value <- function(variable, data, kinds) {
  x <- node_value(variable$node, data, kinds)
  note_kind(kinds, variable$node$label, x)
  if (is.null(variable$whole)) x else whole_value(variable$whole, x)
}

variable_prototype <- function(x) {
  if (is.factor(x) || !all_missing(x)) {
    prototype <- if (is.matrix(x)) x[0L, , drop = FALSE] else unname(x[0L])
    if (is.factor(x)) attr(prototype, "contrasts") <- attr(x, "contrasts")
    prototype
  }
}

check_chunk_subset <- function(subset) {
  if (is.null(subset)) {
    return(NULL)
  }
  if (!is.logical(subset) && !all_missing(subset) || NCOL(subset) != 1L) {
    stop_input("subset", "must be TRUE or FALSE in each row, for data in parts.")
  }
  as.logical(subset)
}

# The model frame of `n` rows whose variables are already computed: those of the formula as
# `values`, and the weights, the offset and the effects' variables as `extras`.
plan_frame <- function(plan, values, extras, n) {
  names(values) <- sprintf("v%d", seq_along(values))
  terms <- plan$terms
  attr(terms, "predvars") <- as.call(lapply(c("list", names(values)), as.name))
  data <- as_frame(c(values, extras), n)
  whole_frame(terms, data, lapply(stats::setNames(nm = names(extras)), as.name))
}
