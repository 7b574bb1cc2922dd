#include "inference/likelihood_ratio.h"

#include <Rmath.h>
#include <float.h>
#include <math.h>

#include "inference/root.h"

enum { MOST_DOUBLINGS = 200 };

typedef struct {
  ray *along;
  double df, excess;
  double goal;  /* alpha, or the theta that is tested */
  double theta; /* at the last evaluation */
} search;

/* The chance of a free estimate below the observed one. */
static double near_tail(const search *s, double theta) {
  return pt(s->excess - theta, s->df, 1, 0);
}

/* That of one more than h above it. Given Q = df + (excess - theta)^2, an estimate at distance b
 * from theta has the statistic b sqrt(df / (Q - b^2)), and none lies beyond sqrt(Q). */
static double far_tail(const search *s, double theta, double h) {
  const double start = s->excess - theta, room = 1 - h * (2 * start + h) / s->df;
  return room > 0 ? pt((start + h) / sqrt(room), s->df, 0, 0) : 0;
}

static bool is_one_sided(const search *s, double theta, double h) {
  return far_tail(s, theta, h) <= DBL_EPSILON * near_tail(s, theta);
}

/* A scale on which a p-value is nearly linear in h. */
static double depth(double p) {
  return sqrt(-2 * log(fmin(fmax(p, DBL_MIN), 1)));
}

static double depth_past_goal(void *context, double h) {
  search *const s = context;
  s->theta = ray_mean_rise(s->along, h);
  return depth(near_tail(s, s->theta) + far_tail(s, s->theta, h)) - depth(s->goal);
}

double ratio_limit(ray *p, double df, double alpha) {
  search s = {p, df, ray_excess(p), alpha, 0};
  const root_problem f = {depth_past_goal, &s, 1e-11};
  root_point below = {0, -depth(alpha)};
  /* This is the root if no constraint is near. */
  double h = fmax(2 * qt(alpha / 2, df, 0, 0), DBL_EPSILON);
  for (int i = 0; i < MOST_DOUBLINGS; i++) {
    const root_point next = {h, depth_past_goal(&s, h)};
    if (next.value >= -f.tolerance) {
      find_root(&f, below, next);
      return s.theta;
    }
    if (is_one_sided(&s, s.theta, h)) break;
    below = next;
    h *= 2;
  }
  return ray_reach(p, s.excess + qt(alpha, df, 0, 0));
}

static double rise_past_goal(void *context, double h) {
  const search *const s = context;
  return ray_mean_rise(s->along, h) - s->goal;
}

double ratio_p_value(ray *p, double df, double theta, double rounding) {
  if (theta <= rounding + ray_rounding(p)) return 1;
  search s = {p, df, ray_excess(p), theta, 0};
  const root_problem f = {rise_past_goal, &s, 1e-12 * theta};
  root_point below = {0, -theta};
  /* No slope of m is above 1, so the root is no nearer. */
  double h = 2 * theta;
  for (int i = 0; i < MOST_DOUBLINGS && !is_one_sided(&s, theta, fmax(below.at, 2 * theta)); i++) {
    const root_point next = {h, rise_past_goal(&s, h)};
    if (next.value >= -f.tolerance)
      return fmin(1, near_tail(&s, theta) + far_tail(&s, theta, find_root(&f, below, next)));
    below = next;
    h *= 2;
  }
  const double tail = near_tail(&s, theta);
  if (tail == 0) return 0;
  const double reached = ray_reach(p, theta);
  return reached + rounding + ray_rounding(p) >= theta ? tail : 0;
}
