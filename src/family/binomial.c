/* Both tails are kept as logarithms, so a row that is far on the wrong side has its true deviance
 * and score, where mu itself would round to 0 or 1. */
#include "family/binomial.h"

#include <math.h>

#include "kernel/kernel.h"

static const double PI = 3.14159265358979323846, LOG_ROOT_2_PI = 0.91893853320467274178;

/* The logit is close to this many times the probit. */
static const double LOGITS_PER_PROBIT = 1.7;

/* With m = mu(eta): log m, log(1 - m), m'/m, m'/(1 - m) and m''/m'. */
typedef struct {
  double log_mean, log_rest, rise, fall, bend;
} tails;

static double log_normal_cdf(double x) {
  if (x > 0) return log1p(-erfc(x / sqrt(2)) / 2);
  if (x > -37) return log(erfc(-x / sqrt(2)) / 2);
  const double s = 1 / (x * x);
  const double series = s * (-1 + s * (3 + s * (-15 + s * (105 + s * (-945 + s * 10395)))));
  return -x * x / 2 - LOG_ROOT_2_PI - log(-x) + log1p(series);
}

static tails probit_tails(double eta) {
  const double low = log_normal_cdf(eta), high = log_normal_cdf(-eta);
  const double log_density = -eta * eta / 2 - LOG_ROOT_2_PI;
  return (tails){low, high, exp(log_density - low), exp(log_density - high), -eta};
}

static tails cloglog_tails(double eta) {
  if (eta < -40) return (tails){eta, -exp(eta), 1, exp(eta), 1};
  const double rate = exp(fmin(eta, 700));
  const double log_mean = rate > 1 ? log1p(-exp(-rate)) : log(-expm1(-rate));
  return (tails){log_mean, -rate, rate / expm1(rate), rate, 1 - rate};
}

static tails cauchit_tails(double eta) {
  const double mean = atan2(1, -eta) / PI, rest = atan2(1, eta) / PI, slope = 1 / (1 + eta * eta);
  return (tails){eta > 0 ? log1p(-rest) : log(mean), eta < 0 ? log1p(-mean) : log(rest),
                 slope / (PI * mean), slope / (PI * rest), -2 * eta * slope};
}

static tails tails_at(const loss *f, double eta) {
  switch (f->link) {
  case LINK_PROBIT:
    return probit_tails(eta);
  case LINK_CLOGLOG:
    return cloglog_tails(eta);
  case LINK_CAUCHIT:
    return cauchit_tails(eta);
  case LINK_LOG:
    return (tails){eta, log(-expm1(eta)), 1, 1 / expm1(-eta), 1};
  default: {
    const double power = 1 / f->link_power, log_mean = power * log(eta), rise = power / eta;
    return (tails){log_mean, log(-expm1(log_mean)), rise, rise / expm1(-log_mean),
                   (power - 1) / eta};
  }
  }
}

/* The log-likelihood of a proportion at a mean equal to it. */
static double saturated(double y) {
  return y * (1 - y) > 0 ? y * log(y) + (1 - y) * log1p(-y) : 0;
}

/* With e = exp(-|eta|), the less likely outcome has probability e / (1 + e). No branch depends on
 * the sign of eta, which could not be predicted. */
static void logistic_at(size_t n, const double *y, const double *eta, loss_values out) {
  double *const e = out.mean, *const log_sum = out.deviance;
  for (size_t i = 0; i < n; i++)
    e[i] = -fabs(eta[i]);
  kernel->exponential(n, e, e);
  kernel->log_one_plus(n, e, log_sum);
  for (size_t i = 0; i < n; i++) {
    const double likely = 1 / (1 + e[i]), unlikely = e[i] * likely, sign = copysign(1, eta[i]);
    const double outcome = (1 + sign) / 2, surprise = y[i] - outcome;
    out.mean[i] = outcome - sign * unlikely;
    out.deviance[i] = 2 * (log_sum[i] - surprise * eta[i] + saturated(y[i]));
    out.score[i] = surprise + sign * unlikely;
    out.expected[i] = out.observed[i] = least_information(likely * unlikely, out.score[i]);
  }
}

void binomial_at(const loss *f, size_t n, const double *y, const double *eta, loss_values out) {
  if (f->link == LINK_LOGIT) {
    logistic_at(n, y, eta, out);
    return;
  }
  for (size_t i = 0; i < n; i++) {
    const tails t = tails_at(f, eta[i]);
    const double yes = y[i], no = 1 - y[i];
    out.mean[i] = exp(t.log_mean);
    out.deviance[i] = 2 * (saturated(yes) - yes * t.log_mean - no * t.log_rest);
    out.score[i] = yes * t.rise - no * t.fall;
    out.expected[i] = least_information(t.rise * t.fall, out.score[i]);
    out.observed[i] = least_information(
        yes * t.rise * (t.rise - t.bend) + no * t.fall * (t.fall + t.bend), out.score[i]);
  }
}

double binomial_start(const loss *f, double y, double weight) {
  const double trials = fmin(fmax(weight, 1), 1e6), mean = (trials * y + 0.5) / (trials + 1);
  switch (f->link) {
  case LINK_LOGIT:
    return log(mean / (1 - mean));
  case LINK_PROBIT:
    return log(mean / (1 - mean)) / LOGITS_PER_PROBIT;
  case LINK_CLOGLOG:
    return log(-log1p(-mean));
  case LINK_CAUCHIT:
    return tan(PI * (mean - 0.5));
  case LINK_LOG:
    return log(mean);
  default:
    return pow(mean, f->link_power);
  }
}
