# No argument is ignored in silence. A method that does not pass its `...` on starts with
# check_dots(...).

# Warns of each argument in `...`, and evaluates none. `.passed` names those that R or other packages
# hand to every method of this generic, and `.instead` has, by the name of a wrong argument, the
# method's own one for that purpose.
check_dots <- function(..., .passed = character(), .instead = character()) {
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
    meant <- intersect(c(.instead[name], usual_spellings[[name]]), own)
    hint <- if (length(meant) > 0L) sprintf(" Did you mean `%s`?", meant[1L]) else suggest(name, own)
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

warn_ignored <- function(argument, reason) {
  message <- sprintf("`%s` is ignored. %s", argument, reason)
  warning(new_condition(c("sketchlm_warning_argument", "warning"), message, argument = argument))
}
