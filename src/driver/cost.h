/* The cost model behind "auto" and the default sketch size. Costs are rough flops, and depend on
 * the data and the settings alone, so that a seeded fit is the same on any number of threads. */
#ifndef SKETCHLM_COST_H
#define SKETCHLM_COST_H

#include "driver/problem.h"

bool too_small_to_sketch(const design *a);

/* The user's sketch size, or the one at which pwGradient costs least. */
size_t sketch_size_for(const problem *p);

double pw_gradient_cost(const problem *p, size_t sketch_size);
double direct_cost(const design *a);

/* Whether nearly dependent columns could make the direct method the slower. */
bool sample_could_decide(const problem *p);

/* Of the direct method, and of pwGradient on the rough factor of all the rows. */
typedef struct {
  double direct, unsketched;
} route_costs;

route_costs costs_given_sample(const problem *p, const factor *sample);

#endif
