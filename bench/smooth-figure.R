# The README's effect plot: claim rates of 678,013 French motor policies, from the data freMTPL2freq
# of C. Dutang and A. Charpentier's CASdatasets.
library(sketchlm)
library(splines)
source("bench/measure.R")

load(data_path("insurance", "freMTPL2freq.rda"))
policies <- with(freMTPL2freq, data.frame(
  claims = as.vector(ClaimNb), years = Exposure, driver_age = pmin(DrivAge, 90),
  car_age = pmin(VehAge, 25), power = ordered(VehPower), bonus = pmin(BonusMalus, 150), Density,
  VehBrand
))
fit <- sketchglm(
  claims ~ bs(driver_age, 15) + bs(car_age, 10) + power + bs(bonus, knots = seq(55, 125, 10)) +
    log(Density) + VehBrand,
  poisson, policies,
  list(shape("car_age", "decreasing"), shape(c("power", "bonus"), "increasing")),
  offset = log(years), penalty = smooth_penalty(c("driver_age", "car_age", "bonus"))
)
grDevices::png("man/figures/effects.png", 1560, 480, res = 140)
plot(fit, "effects", parm = c("driver_age", "car_age", "power"))
invisible(grDevices::dev.off())
