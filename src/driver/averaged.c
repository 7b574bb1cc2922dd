#include "driver/averaged.h"

#include <math.h>

double step_length(const walk *w, double most_curvature, double row_curvature) {
  if (w->s->set->step > 0) return 2 * w->s->set->step;
  return 0.5 / (most_curvature + row_curvature / (double)w->rows->batch);
}

/* One iteration. Returns its estimate of f; or NaN, if the walk diverged. */
static double take_step(walk *w, const step_rule *rule, double length, double weight) {
  const double objective = rule->sample(w, rule->state);
  if (walk_diverged(w, objective)) return (double)NAN;
  rule->move(w, length, rule->state);
  walk_count(w, weight);
  return objective;
}

/* Takes windows of steps until one fails to halve f. A window is long enough to shrink the error
 * many times over, and to estimate f. */
static void approach(walk *w, const step_rule *rule) {
  const double batch = (double)w->rows->batch, rank = (double)w->s->r->rank;
  const double longest = fmax(16, fmax((double)w->s->a.n, 100 * rank) / batch);
  for (double before = w->objective; !w->done;) {
    const double length = w->caution * rule->length;
    const double window =
        ceil(fmax(256 / batch, fmin(2 / (length * rule->least_curvature), longest)));
    double mean = 0;
    walk_restart(w);
    for (size_t t = 0; t < (size_t)window && !w->done && !isnan(mean); t++)
      mean += take_step(w, rule, length, 1) / window;
    if (mean >= before / 2) return;
    before = isnan(mean) ? w->objective : mean;
  }
}

/* Averages until the walk is done, or proves to be still far off. The first check comes after
 * `steps`, and each later one where an error that falls as 1 / t would meet the tolerance. */
static void average_until_done(walk *w, const step_rule *rule, double steps) {
  const run *const s = w->s;
  const double length = w->caution * rule->length;
  const double decay = s->onto.kind ? length * rule->least_curvature / 2 : 0;
  walk_restart(w);
  for (size_t count = 1; !w->done; count++) {
    const double t = (double)count;
    if (isnan(take_step(w, rule, length / (1 + decay * t), s->onto.kind ? t : 1))) return;
    if (t < steps || w->done) continue;
    walk_check(w);
    if (!(s->out->gap < 1)) {
      if (s->set->step == 0 && !w->done && w->objective > 4 * s->fallback) walk_retreat(w);
      return;
    }
    steps = t * fmin(4, fmax(1.25, s->out->gap / s->set->tol));
  }
}

void average_steps(walk *w, step_rule rule) {
  const run *const s = w->s;
  const double rank = (double)s->r->rank;
  /* Constraints that bind leave fewer directions in which to err. */
  double rows =
      fmin((s->onto.kind ? rank / 2 : rank) / s->set->tol, fmax(4 * (double)s->a.n, 1000 * rank));
  while (!w->done) {
    approach(w, &rule);
    if (!w->done) average_until_done(w, &rule, rows / (double)w->rows->batch);
    rows *= 1.5;
  }
}

static double sample(walk *w, void *state) {
  (void)state;
  return walk_direction(w, w->point);
}

static void move(walk *w, double length, void *state) {
  (void)state;
  walk_move(w, length);
}

void average_preconditioned_steps(walk *w) {
  const curvature_range c = expected_curvature(&w->s->p->pre);
  const double length = step_length(w, c.most, sample_row_curvature(w->rows, NULL));
  average_steps(w, (step_rule){sample, move, NULL, length, c.least});
}
