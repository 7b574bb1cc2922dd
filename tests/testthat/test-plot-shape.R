test_that("the plot of a shape has the predicted curves and the held places", {
  data <- wavy_data(4L)
  fit <- sketchlm(y ~ g * poly(x, 4) + z, data, shape("x", "increasing"))
  lines <- shape_lines(fit, 1L)
  expect_identical(vapply(lines, `[[`, "", "label"), paste("g =", c("a", "b", "c")))
  for (i in 1:3) {
    predicted <- unname(predict(fit, data.frame(x = lines[[i]]$x, g = letters[i], z = 0)))
    expect_equal(lines[[i]]$y, predicted - predicted[1L])
  }
  expect_length(unlist(lapply(lines, `[[`, "held"), FALSE), length(unique(fit$active$condition)))

  withr::local_pdf(NULL)
  shapes <- list(shape("x", "convex"), shape("z", "increasing"))
  two <- sketchlm(cbind(y, w) ~ poly(x, 3) + z, data, shapes, model = FALSE)
  expect_identical(plot(two, "shape", main = "Both"), two)
  expect_identical(par("mfrow"), c(1L, 1L))
  expect_input_error(plot(sketchlm(y ~ x, data), "shape"), "x", "no shape")

  drawn <- termplot(sketchlm(y ~ poly(x, 4), data, shape("x", "increasing")), plot = FALSE)
  expect_gte(min(diff(drawn$x$y)), -1e-12)
})

test_that("fits with shapes that were saved in format 1 print, predict and plot as they did", {
  withr::local_pdf(NULL)
  data <- transform(mtcars, am = factor(am))
  for (saved in readRDS(test_path("fixtures", "shape-fits-1.rds"))) {
    fit <- saved$fit
    expect_identical(capture.output(print(fit)), saved$printed)
    expect_equal(predict(fit, data), saved$predicted)
    expect_equal(sqrt(diag(vcov(fit))), saved$errors)
    expect_identical(plot(fit, "shape"), fit)
    lines <- shape_lines(fit, 1L)
    for (i in 1:2) {
      x <- lines[[i]]$x
      am <- sub(".* = ", "", lines[[i]]$label)
      predicted <- unname(predict(fit, data.frame(disp = x, hp = x, am = am)))
      expect_equal(lines[[i]]$y, predicted - predicted[1L])
    }
  }
})
