# No argument is ignored in silence. Every method starts with check_dots(...), unless it hands all
# of its `...` to a function that checks them.

# Warns of each argument in `...`, and evaluates none. `.passed` names those that the method hands
# on, with "" for any that have no name, and those that R or other packages give to every method of
# the generic.
check_dots <- function(..., .passed = character()) {
  if (...length() == 0L) {
    return(invisible())
  }
  given <- names(substitute(list(...)))[-1L] %||% character(...length())
  own <- setdiff(names(formals(sys.function(sys.parent())))[-1L], "...")
  for (name in setdiff(given, c(.passed, "verbose"))) {
    if (!nzchar(name)) {
      warn_ignored("...", "It has an argument without a name.")
      next
    }
    meant <- intersect(usual_spellings[[name]], own)
    hint <- suggest(c(meant, name)[1L], own)
    warn_ignored(name, paste0("This method has no such argument.", hint))
  }
}

# The names that glmnet, fixest, broom, sandwich and others have for our arguments.
usual_spellings <- list(
  s = "lambda", penalty = "lambda", data = "newdata", new_data = "newdata", newx = "newdata",
  se = "vcov", robust = "vcov", se_type = "vcov", vcov. = "vcov", .vcov = "vcov", type = "vcov",
  dof = "df", ssc = "df", conf.level = "level", ci = c("level", "conf.level"), alpha = "level",
  level = "conf.level", se.fit = "se_fit", se_fit = "se.fit", dispersion = "scale"
)

# What print() of a list hands to the methods of its elements.
print_options <- c("digits", "quote", "na.print", "print.gap", "right", "max", "width", "useSource")

warn_ignored <- function(argument, reason) {
  message <- sprintf("`%s` is ignored. %s", argument, reason)
  warning(new_condition(c("sketchlm_warning_argument", "warning"), message, argument = argument))
}

# Unless they are `used`, warns of those of the `arguments` that are not NULL, and what they need.
warn_of_idle <- function(used, arguments, need) {
  if (!used) {
    for (name in names(without_nulls(arguments))) warn_ignored(name, sprintf("It needs %s.", need))
  }
}
