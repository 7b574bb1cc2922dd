# Checks the layout of R/. Each file is family.R or family-job.R, a family uses only those before it
# here, no files use each other in a circle, and no name is defined twice.
families <- c(
  "utils", "design", "family", "constraint", "solve", "rowwise", "file", "source", "rows",
  "model", "newton", "fit", "glm", "path", "inference", "generic", "plot", "compat", "paper"
)

files <- list.files("R")
layer <- stats::setNames(match(sub("(-.*)?\\.R$", "", files), families), files)
definitions <- do.call(rbind, lapply(files, function(file) {
  assignments <- Filter(function(e) is.call(e) && identical(e[[1L]], quote(`<-`)), parse(
    file.path("R", file)
  ))
  do.call(rbind, lapply(assignments, function(e) {
    uses <- codetools::findGlobals(eval(call("function", NULL, e[[3L]])))
    data.frame(file = file, name = as.character(e[[2L]]), used = c(uses, NA))
  }))
}))
homes <- unique(definitions[c("name", "file")])
uses <- merge(definitions, homes, by.x = "used", by.y = "name", suffixes = c("", "_used"))
uses <- uses[uses$file != uses$file_used, ]

reaches <- matrix(FALSE, length(files), length(files), dimnames = list(files, files))
reaches[cbind(uses$file, uses$file_used)] <- TRUE
for (through in files) reaches <- reaches | outer(reaches[, through], reaches[through, ], `&`)

describe_uses <- function(uses, problem) {
  sprintf("%s: %s in %s uses %s in %s", problem, uses$name, uses$file, uses$used, uses$file_used)
}
upwards <- which(layer[uses$file] < layer[uses$file_used])
circular <- which(reaches[cbind(uses$file_used, uses$file)])
defined <- definitions$name[is.na(definitions$used)]
problems <- c(
  sprintf("In no family: %s", files[is.na(layer)]),
  sprintf("Defined twice: %s", unique(defined[duplicated(defined)])),
  describe_uses(uses[upwards, ], "Against the order"),
  describe_uses(uses[circular, ], "In a circle")
)
writeLines(problems)
quit(status = as.integer(length(problems) > 0L))
