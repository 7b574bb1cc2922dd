/* The families whose mean is a power of eta, or its exponential. The binomial is in binomial.c. */
#include "family/loss.h"

#include <math.h>

#include "family/binomial.h"
#include "kernel/kernel.h"

/* log(a / b), also where they nearly agree. */
static double log_ratio(double a, double b) {
  return a > b / 2 && a < 2 * b ? log1p((a - b) / b) : log(a) - log(b);
}

/* (exp(power x) - 1) / power, and its limit at a power of zero. */
static double box_cox(double x, double power) {
  return power == 0 ? x : expm1(power * x) / power;
}

/* `information` is mu^(2 - p). At y = 0 and p >= 2 the deviance is infinite, and this is its part
 * that depends on mu. */
static double power_deviance(double p, double y, double mu, double information) {
  if (p == 0) return (y - mu) * (y - mu);
  if (y == 0) return p == 2 ? 2 * (log(mu) - 1) : 2 * information / (2 - p);
  const double x = log_ratio(y, mu);
  return 2 * information * (y / mu * box_cox(x, 1 - p) - box_cox(x, 2 - p));
}

/* MASS's, whose constant differs from the saturated model's where y is between 0 and 1. */
static double negative_binomial_deviance(double theta, double y, double mu) {
  const double own = y > 0 ? y * log_ratio(fmax(y, 1), mu) : 0, change = (y - mu) / (mu + theta);
  return 2 *
         (own - (y + theta) * (change > -0.5 ? log1p(change) : log_ratio(y + theta, mu + theta)));
}

/* NaN outside the link's domain. Only the identity and the inverse take a negative eta. */
static void find_means(const loss *f, size_t n, const double *eta, double *mean) {
  if (f->link == LINK_LOG) {
    kernel->exponential(n, eta, mean);
    return;
  }
  for (size_t i = 0; i < n; i++) {
    if (fabs(f->link_power) == 1)
      mean[i] = f->link_power > 0 ? eta[i] : 1 / eta[i];
    else
      mean[i] = eta[i] > 0 ? pow(eta[i], 1 / f->link_power) : (double)NAN;
  }
}

/* The deviance is 2 (y log(y / mu) - y + mu). */
static void poisson_at(size_t n, const double *y, const double *eta, loss_values out) {
  kernel->scale(n, -1, out.mean, out.score);
  kernel->axpy(n, 1, y, out.score);
  kernel->scale(n, -2, out.score, out.deviance);
  for (size_t i = 0; i < n; i++) {
    if (y[i] > 0) {
      const double ratio = y[i] == 1 ? -eta[i] : log_ratio(y[i], out.mean[i]);
      out.deviance[i] += 2 * y[i] * ratio;
    }
  }
  for (size_t i = 0; !out.score_only && i < n; i++)
    out.expected[i] = out.observed[i] = least_information(out.mean[i], out.score[i]);
}

static void gaussian_at(size_t n, const double *y, loss_values out) {
  for (size_t i = 0; i < n; i++) {
    out.score[i] = y[i] - out.mean[i];
    out.deviance[i] = out.score[i] * out.score[i];
    out.expected[i] = out.observed[i] = 1;
  }
}

/* With V the variance, and in terms of mu^2 / V, mu V' / V and the derivative of log mu, which stay
 * in range where V itself would not. */
static void any_at(const loss *f, size_t n, const double *y, const double *eta, loss_values out) {
  const bool is_power = f->variance == VARIANCE_POWER, is_log = f->link == LINK_LOG;
  const double p = f->parameter, link_power = is_log ? 0 : f->link_power;
  for (size_t i = 0; i < n; i++) {
    const double mu = is_log && out.mean[i] < NEARLY_ZERO ? NEARLY_ZERO : out.mean[i];
    const double information = is_power ? pow(mu, 2 - p) : mu / (1 + mu / p);
    const double growth = is_power ? p : 1 + mu / (mu + p);
    const double rate = is_log ? 1 : 1 / (link_power * eta[i]), excess = (y[i] - mu) / mu;
    const double deviance = is_power ? power_deviance(p, y[i], mu, information)
                                     : negative_binomial_deviance(p, y[i], mu);
    const double expected = information * rate * rate;
    out.deviance[i] = mu > 0 || (is_power && p == 0) ? deviance : (double)NAN;
    out.score[i] = excess * information * rate;
    const double pull = is_log ? out.score[i] : 0;
    out.expected[i] = least_information(expected, pull);
    out.observed[i] = least_information(expected * (1 + excess * (growth - 1 + link_power)), pull);
  }
}

void loss_at(const loss *f, size_t n, const double *y, const double *eta, loss_values out) {
  if (f->variance == VARIANCE_BINOMIAL) {
    binomial_at(f, n, y, eta, out);
    return;
  }
  find_means(f, n, eta, out.mean);
  const bool is_power = f->variance == VARIANCE_POWER;
  if (is_power && f->parameter == 1 && f->link == LINK_LOG)
    poisson_at(n, y, eta, out);
  else if (is_power && f->parameter == 0 && f->link == LINK_POWER && f->link_power == 1)
    gaussian_at(n, y, out);
  else
    any_at(f, n, y, eta, out);
}

double loss_start(const loss *f, double y, double weight, double least) {
  if (f->variance == VARIANCE_BINOMIAL) return binomial_start(f, y, weight);
  const bool is_power = f->variance == VARIANCE_POWER;
  const bool any_sign = is_power && f->parameter == 0 && f->link == LINK_POWER &&
                        (f->link_power == 1 || (f->link_power == -1 && y != 0));
  double mean = y > 0 || any_sign ? y : least;
  if (is_power && f->parameter == 1) mean = y + least;
  return f->link == LINK_LOG ? log(mean) : pow(mean, f->link_power);
}
