# The clusters of a robust covariance.

# NULL for none. Otherwise a clustering has
#
#   variables    to be read beside the model's: see beside_variable()
#   cells        for each way of clustering, by name, the positions of the variables that must all
#                be equal within a cluster
#   by_formula   whether the variables came as a formula, and so cover all the rows of the data
check_cluster <- function(cluster, fit) {
  if (is.null(cluster)) {
    return(NULL)
  }
  # As in fixest, a few words are the names of variables.
  if (is.character(cluster) && length(cluster) %in% 1:4 && length(cluster) < fit$nobs) {
    variables <- as_input_error("cluster", lapply(cluster, as.name))
    cluster <- call("~", Reduce(function(a, b) call("+", a, b), variables))
    cluster <- eval(cluster, environment(fit$terms) %||% globalenv())
  }
  clustering <- if (inherits(cluster, "formula")) {
    formula_clustering(cluster)
  } else {
    vector_clustering(cluster)
  }
  if (!length(clustering$cells) %in% 1:4) {
    stop_input("cluster", paste(
      "must have from one to four variables, and no response, as ~ firm or ~ firm + year does."
    ))
  }
  clustering
}

# Each term is a way of clustering. One whose cells lie within those of another adds nothing to it.
formula_clustering <- function(formula) {
  # fixest also writes cluster ~ firm.
  if (length(formula) == 3L && identical(formula[[2L]], quote(cluster))) formula[[2L]] <- NULL
  if (length(formula) != 2L) {
    return(NULL)
  }
  terms <- as_input_error("cluster", stats::terms(hats_as_colons(formula)))
  labels <- attr(terms, "term.labels")
  cells <- lapply(stats::setNames(nm = labels), function(t) which(attr(terms, "factors")[, t] > 0L))
  covered <- function(cell) sum(vapply(cells, function(other) all(other %in% cell), NA)) > 1L
  variables <- lapply(as.list(attr(terms, "variables"))[-1L], function(expr) {
    beside_variable(expr, environment(formula), "cluster", labels = TRUE)
  })
  list(variables = variables, cells = Filter(Negate(covered), cells), by_formula = TRUE)
}

vector_clustering <- function(cluster) {
  if (is.matrix(cluster)) cluster <- as.data.frame(cluster)
  if (!is.list(cluster) || inherits(cluster, "POSIXlt")) cluster <- list(cluster)
  variables <- lapply(cluster, function(x) {
    beside_variable(check_cluster_vector(x), emptyenv(), "cluster", labels = TRUE)
  })
  names <- names(cluster) %||% make.unique(rep("cluster", length(cluster)))
  cells <- stats::setNames(as.list(seq_along(cluster)), names)
  list(variables = unname(variables), cells = cells, by_formula = FALSE)
}

check_cluster_vector <- function(x) {
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  if (!is.atomic(x) || is.null(x) || NCOL(x) != 1L) {
    stop_input("cluster", "must be a formula or hold vectors; one is %s.", describe(x))
  }
  x
}

# Each set of the `count` ways of clustering.
cluster_ways <- function(count) {
  lapply(seq_len(2^count - 1), function(set) which(bitwAnd(set, 2^(seq_len(count) - 1L)) > 0L))
}

# The variable `x` in those rows of a chunk that have scores: a factor, or a vector with no class.
cluster_labels <- function(x, chunk, scores, by_formula) {
  x <- check_cluster_vector(x)
  if (inherits(x, "integer64")) {
    need_package("bit64", "Clustering by an integer64 column")
    x <- if (any(is_rounded(plain_numbers(x)))) as.character(x) else plain_numbers(x)
  }
  if (!is.factor(x)) x <- as.vector(unclass(x))
  x <- align_cluster(x, chunk$design, chunk$selection$omitted, by_formula)
  if (length(scores$counted) < length(x)) x <- x[scores$counted]
  if (anyNA(x)) {
    stop_input(
      "cluster", "is missing in row %.0f. Give such rows a cluster, or fit without them.",
      used_rows(scores$design)[which(is.na(x))[1L]]
    )
  }
  x
}

# A vector may cover the rows in use, those and the `omitted` ones, or all the rows of the data. If
# it is `whole`, the last is tried first.
align_cluster <- function(x, design, omitted, whole) {
  used <- length(used_rows(design))
  if (length(x) == design$length && (whole || length(x) != used)) {
    return(if (is.null(design$rows)) x else x[design$rows])
  }
  if (length(omitted) > 0L && length(x) == used + length(omitted)) x <- x[-omitted]
  check_rows(x, "cluster", used, "the fit")
  x
}

# The distinct values, numbered from 1 in the order in which they come.
dense_codes <- function(x) {
  if (is.character(x)) {
    return(string_codes(x)$codes)
  }
  if (is.complex(x) || is.raw(x)) x <- as.character(x)
  number_values(x)$codes
}

# dense_codes() of the pairs of two such codes.
pair_codes <- function(a, b) {
  number_values(a, partner = b)$codes
}
