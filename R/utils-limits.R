# Input past a limit is refused before memory is taken.
limits <- list(
  columns = 10000, sketch_entries = 1e9, copied_entries = 4e9, fold_entries = 2.5e8,
  path_values = 1e6, path_entries = 2.5e8,
  effect_entries = 1e9, cell_entries = 2.5e8, effect_iterations = 5000L, factored_levels = 1000L,
  string_bytes = 1e5, string_depth = 50L, threads = 1024,
  shape_entries = 1e7, shape_pieces = 400L, shape_rounds = 100L, smoothing_rounds = 50L,
  survey_values = 1000L
)

check_column_limit <- function(columns, argument, cause = "") {
  if (columns > limits$columns) {
    stop_input(
      argument, "gives %s columns, and the limit is %s.%s",
      with_commas(columns), with_commas(limits$columns), cause
    )
  }
}

# Each of the `count` values has this many `coefficients`, over the whole data and all the folds.
check_path_limit <- function(count, argument, coefficients = 1) {
  most <- min(limits$path_values, floor(limits$path_entries / coefficients))
  if (count > most) {
    stop_input(
      argument, "has %s values, and the limit for this path is %s.",
      with_commas(count), with_commas(most)
    )
  }
}

check_sketch_limit <- function(size, argument, d) {
  if (size * d > limits$sketch_entries) {
    stop_input(
      argument, "asks for a sketch of %s entries, and the limit is %s.",
      with_commas(size * d), with_commas(limits$sketch_entries)
    )
  }
}
