#include "inference/cone_faces.h"

#include "constraint/built_in.h"
#include "constraint/certified.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "sketch/random.h"
#include "sketch/ziggurat.h"

verdict count_cone_faces(const region *w, const metric *r, uint64_t seed, size_t draws,
                         double *counts) {
  const ziggurat *const normal = ziggurat_new();
  double *const z = scratch_doubles(r->rank), *const x = scratch_doubles(r->d);
  projector onto = built_in_projector(w, r);
  proof found = proof_new(w);
  verdict worst = {.holds = true};
  for (size_t draw = 0; draw < draws; draw++) {
    if (draw % 16 == 0) check_interrupt();
    draw_normals(normal, random_stream(seed, draw), 0, r->rank, z);
    const verdict v = project_certified(&onto, z, 1, vector_norm(r->rank, z), x, &found);
    if (verdict_beats(worst, v)) worst = v;
    /* The projection uses independent columns, so they number the face's dimensions. */
    size_t used = 0;
    for (size_t j = 0; j < r->d; j++)
      used += x[j] > 0;
    counts[min_size(used, r->rank)] += 1;
  }
  return worst;
}
