#' The data sets of the paper
#'
#' | name | rows | columns | condition number | without a file |
#' |---|---|---|---|---|
#' | `"syn1"` | 100,000 | 20 | 1e8 | [simulate_regression()] |
#' | `"syn2"` | 100,000 | 20 | 1,000 | [simulate_regression()] |
#' | `"year"` | 500,000 | 90 | 3,000 | a simulated stand-in |
#' | `"buzz"` | 500,000 | 77 | 1e8 | a simulated stand-in |
#'
#' Simulated data is the same at every call, and leaves R's random numbers as they were.
#'
#' @param name `"syn1"`, `"syn2"`, `"year"` or `"buzz"`.
#' @param file For Year and Buzz, the path of the UCI archive as downloaded, of the file within it
#'   (`YearPredictionMSD.txt` or `Twitter.data`), or of some of that file's lines, gzipped or not.
#' @param download Whether to fetch the archive (211 MB for Year, 33 MB for Buzz) from the UCI
#'   repository. It is kept in `tools::R_user_dir("sketchlm", "cache")`, where later calls with
#'   `download = TRUE` find it. Nothing is fetched otherwise.
#'
#' @section Files:
#' Both files hold comma-separated numbers without a header. Year has 515,345 lines, with the
#' response first, and Buzz 583,250, with the response last. All lines are used. A file that is cut
#' within a line, or an archive that is cut anywhere, is an error. A plain file cut between two
#' lines cannot be told from an excerpt, so the label gives the number of rows.
#'
#' @section Stand-ins:
#' A stand-in takes its second moments, and so its spectrum and column scales, from an excerpt of
#' the real data: 5,000 rows of Year and 18,460 of Buzz. The spectrum is stretched on the log scale
#' to the paper's condition number. Rows point in random directions, and their leverages and the
#' size of their noise follow the excerpt's heavy tails. Year's coefficients are those of its
#' excerpt. The Buzz excerpt lacks the regression target, so the response is a forecast of the next
#' day's number of discussions, with the coefficients and noise of that forecast in the excerpt.
#'
#' @return A list of the matrix `x`, the response `y`, and a `label` that says where they came from.
#' @source Year: T. Bertin-Mahieux, *Year Prediction MSD*, \doi{10.24432/C50K61}, CC BY 4.0; the
#'   excerpt was sampled by N. Matloff. Buzz: Kawala, Douzal, Gaussier and Diemert, *Buzz in social
#'   media*, \doi{10.24432/C56G6V}.
#' @seealso [paper_figure()]
#' @examples
#' syn2 <- paper_data("syn2")
#' syn2$label
#' dim(syn2$x)
#' @export
paper_data <- function(name, file = NULL, download = FALSE) {
  name <- check_choice(if (!missing(name)) name, "name", names(paper_sets))
  download <- check_flag(download, "download")
  set <- paper_sets[[name]]
  if (is.null(file) && !download) {
    return(simulate_paper_set(name, set$rows))
  }
  if (is.null(set$uci)) {
    stop_input(
      if (download) "download" else "file", "is for Year and Buzz; %s is always simulated.",
      set$title
    )
  }
  if (!download) {
    return(read_uci(set, file, "file"))
  }
  if (!is.null(file)) stop_input("download", "must be FALSE when `file` is given.")
  download_uci(set, tools::R_user_dir("sketchlm", "cache"))
}

# The paper's Table 3. `members` are the names of the file and of the archives that may wrap it.
paper_sets <- list(
  syn1 = list(title = "Syn1", rows = 1e5, columns = 20, kappa = 1e8, sketch_size = 1000),
  syn2 = list(title = "Syn2", rows = 1e5, columns = 20, kappa = 1e3, sketch_size = 1000),
  year = list(
    title = "Year", rows = 5e5, columns = 90, kappa = 3e3, sketch_size = 20000,
    uci = list(
      address = "https://archive.ics.uci.edu/static/public/203/yearpredictionmsd.zip",
      members = c("YearPredictionMSD.txt", "YearPredictionMSD.txt.zip"), rows = 515345,
      response = 1L, range = c(1900, 2100)
    )
  ),
  buzz = list(
    title = "Buzz", rows = 5e5, columns = 77, kappa = 1e8, sketch_size = 20000,
    uci = list(
      address = "https://archive.ics.uci.edu/static/public/248/buzz+in+social+media.zip",
      members = c("Twitter.data", "regression.tar.gz"), rows = 583250,
      response = 78L, range = c(0, Inf)
    )
  )
)

simulate_paper_set <- function(name, rows) {
  set <- paper_sets[[name]]
  with_seed(match(name, names(paper_sets)), if (is.null(set$uci)) {
    data <- simulate_regression(rows, set$columns, set$kappa)
    list(x = data$x, y = data$y, label = paste0(set$title, ", simulated"))
  } else {
    data <- simulate_stand_in(name, rows, set$kappa)
    c(data, label = paste0(set$title, ", simulated stand-in"))
  })
}

# inst/paper/profile.R makes the two tables, and says what they hold.
simulate_stand_in <- function(name, rows, kappa) {
  read <- function(part) {
    file <- paste0(name, "-", part, ".csv")
    utils::read.csv(system.file("paper", "profiles", file, package = "sketchlm", mustWork = TRUE))
  }
  columns <- read("columns")
  tails <- read("tails")
  d <- nrow(columns)
  root <- svd(t(as.matrix(columns[-1L])), nu = 0L)
  fall <- log(root$d / root$d[1L])
  spectrum <- root$d[1L] * kappa^-(fall / fall[d])

  band <- sample.int(nrow(tails), rows, replace = TRUE, prob = tails$share)
  x <- with_moments(normal_matrix(rows, d) * sqrt(tails$leverage[band]), spectrum * t(root$v))
  list(x = x, y = drop(x %*% columns$coefficient) + stats::rnorm(rows, sd = tails$noise[band]))
}
