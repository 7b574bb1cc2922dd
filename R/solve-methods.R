# Whether a method and its settings suit a problem. The table in src/solver/methods.c says what each
# method can take.

# `trait` is "takes_constraints", "takes_penalty", "low_precision", "copies_data" or
# "unpreconditioned". `method` is a name from the table, so not "auto".
has_trait <- function(method, trait) {
  .Call(C_method_traits, method)[[trait]]
}

# Whether the fit's method stops at a relative error such as 1e-3, far short of QR's.
is_low_precision <- function(fit) {
  has_trait(fit$method, "low_precision")
}

# Refuses a method that cannot take the problem. "auto" is left to the C code, which chooses only
# among the methods that can.
method_for_problem <- function(method, design, sets, penalty) {
  if (method == "auto") {
    # A ridge's degrees of freedom need the exact factor, so a sketch would save nothing.
    exact <- !is.null(penalty) && (any(penalty$root > 0) || has_curves(penalty))
    return(if (exact) "direct" else method)
  }
  if (!is.null(penalty)) check_takes_penalty(method, penalty)
  if (!has_trait(method, "takes_constraints") && restricts(sets, length(design$names))) {
    stop_input("method", "is \"%s\", which takes no constraints: use \"pwGradient\".", method)
  }
  if (has_trait(method, "copies_data")) check_copy_limit(method, design)
  method
}

check_takes_penalty <- function(method, penalty) {
  if (has_curves(penalty) && method != "direct") {
    stop_input("method", "is \"%s\", which takes no smooth_penalty(): use \"direct\".", method)
  }
  if (!has_trait(method, "takes_penalty")) {
    able <- sort(Filter(function(other) has_trait(other, "takes_penalty"), tables()$methods))
    stop_input(
      "method", "is \"%s\", which takes no penalty: use %s.", method,
      paste0("\"", able, "\"", collapse = " or ")
    )
  }
}

# Sets such as bounds() with no finite bound restrict nothing.
restricts <- function(sets, d) {
  region <- build_region(sets, d)
  any(is.finite(c(region$lower, region$upper))) || any(lengths(region[-(1:2)]) > 0L)
}

# The copy is dense, and its rows are padded to a power of two.
check_copy_limit <- function(method, design) {
  entries <- 2^ceiling(log2(length(used_rows(design)))) * length(design$names)
  if (entries > limits$copied_entries) {
    stop_input(
      "method", "is \"%s\", which would copy %s entries, and the limit is %s.", method,
      with_commas(entries), with_commas(limits$copied_entries)
    )
  }
}

# Checks the settings that depend on the `d` columns, and returns those that the fit runs under.
control_for_problem <- function(control, method, sets, d) {
  given <- unclass(control)
  if (!is.null(given$sketch_size)) check_sketch_size(given$sketch_size, "sketch_size", d)
  if (!is.null(given$start) && length(given$start) != d) {
    stop_input("start", "has length %d, but there are %d coefficients.", length(given$start), d)
  }
  if (is.null(given$tol) && has_user_set(sets) &&
    (method == "auto" || !has_trait(method, "low_precision"))) {
    control$tol <- 1e-9
  }
  control
}
