test_that("a late number that reads two ways is as ambiguous as an early one", {
  for (sep in c(";", "\t")) {
    path <- local_file(gsub(";", sep, c("y;x", paste0(1:999, ";", 1:999), "1234;1,234")))
    for (source in list(from_files(path), in_blocks(path))) {
      expect_input_error(sketchlm(y ~ x, source), "data", "\"1,234\" .*line 1001.*`thousands`")
    }
    expect_equal(unname(coef(sketchlm(y ~ x, from_files(path, thousands = ",")))), c(0, 1))
    reference <- lm(y ~ x, data.frame(y = c(1:999, 1234), x = c(1:999, 1.234)))
    expect_pooled_fit(sketchlm(y ~ x, from_files(path, dec = ",")), reference)
  }
})

test_that("a late number can show the mark, which then holds", {
  reference <- lm(y ~ x, data.frame(y = 1:1000, x = c(1:999, 1.5)))
  for (marks in list(c(".", ","), c(",", "."))) {
    lines <- c("y;x", paste0(1:999, ";", 1:999), paste0("1000;1", marks[1], "5"))
    expect_pooled_fit(sketchlm(y ~ x, in_blocks(local_file(lines))), reference)
    both <- local_file(c(lines, lines[2:300], paste0("1;2", marks[2], "5")))
    expect_input_error(sketchlm(y ~ x, in_blocks(both)), "data", "line 1301")
  }
})
