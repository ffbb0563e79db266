#include "model/network_plan.h"

#include <stdlib.h>

#include "backend/network_layout.h"
#include "support/status.h"

enum { MOST_PARAMETERS = 50000000, PAIR_INTS = sizeof(fg_pair) / sizeof(int), SHAPE_INTS = 6 };
_Static_assert(sizeof(fg_network_shape) == SHAPE_INTS * sizeof(int) && PAIR_INTS == 5,
               "the model file fixes these layouts");

void fg_site_features(const fg_crystal *crystal, int basis, float *features) {
  const fg_vec fraction =
      fg_vec_times(fg_vec_sub(crystal->basis[basis], crystal->basis[0]), &crystal->inverse_lattice);
  for (int harmonic = 1; harmonic <= FG_SITE_HARMONICS; harmonic++) {
    for (int k = 0; k < 3; k++) {
      *features++ = (float)(0.3 * sin(2 * M_PI * harmonic * fraction.x[k]));
      *features++ = (float)(0.3 * cos(2 * M_PI * harmonic * fraction.x[k]));
    }
  }
  const int own = crystal->species_indices[basis];
  for (int s = 0; s < crystal->species_count; s++) features[s] = s == own ? 2.0F : 0.0F;
}

static fg_matrix place(fg_network_plan *plan, int inputs, int outputs, bool biased) {
  const fg_matrix matrix = {inputs, outputs, plan->copy_size, biased};
  plan->copy_size += (inputs + biased) * outputs;
  return matrix;
}

static bool in_range(int value, int least, int most) { return value >= least && value <= most; }

/* False if the shape is beyond the limits. */
static bool lay_out(const fg_crystal *crystal, fg_network_plan *plan) {
  const fg_network_shape shape = plan->shape;
  if (!in_range(shape.copies, 1, 2 * FG_MOST_LAYERS) ||
      !in_range(shape.layers, 1, FG_MOST_LAYERS) || !in_range(shape.width, 1, FG_MOST_WIDTH) ||
      !in_range(shape.frequencies, 0, FG_MOST_FREQUENCIES) ||
      !in_range(shape.inputs, 1, FG_TIME_FEATURES) || !in_range(shape.head, 0, 9 * FG_MOST_BINS))
    return false;
  const int width = shape.width;
  plan->site_features = 6 * FG_SITE_HARMONICS + crystal->species_count;
  plan->embed_sites = place(plan, plan->site_features, width, true);
  plan->embed_inputs = place(plan, shape.inputs, width, false);
  for (int l = 0; l < shape.layers; l++) {
    fg_layer_plan *layer = &plan->layers[l];
    layer->ends = place(plan, width, 2 * width, false);
    layer->geometry = place(plan, FG_EDGE_WAVES + 6 * shape.frequencies, width, true);
    layer->message = place(plan, width, width, true);
    layer->move_hidden = place(plan, width, width, true);
    layer->move = place(plan, width, 1, false);
    if (l + 1 == shape.layers && !shape.head) break;
    layer->update_hidden = place(plan, 2 * width, width, true);
    layer->update = place(plan, width, width, true);
  }
  if (shape.head)
    plan->head = place(plan, width, shape.head, true);
  else
    plan->stiffness = place(plan, shape.inputs, 1, true);
  if (plan->copy_size > MOST_PARAMETERS / shape.copies) return false;
  plan->parameter_count = plan->copy_size * shape.copies;
  return true;
}

void fg_network_visit(const fg_network_plan *plan, void (*visit)(fg_matrix matrix, void *user),
                      void *user) {
  const fg_matrix outer[] = {plan->embed_sites, plan->embed_inputs, plan->head, plan->stiffness};
  for (size_t i = 0; i < sizeof outer / sizeof *outer; i++) visit(outer[i], user);
  for (const fg_layer_plan *l = plan->layers; l < plan->layers + plan->shape.layers; l++) {
    const fg_matrix inner[] = {l->ends, l->geometry,      l->message, l->move_hidden,
                               l->move, l->update_hidden, l->update};
    for (size_t i = 0; i < sizeof inner / sizeof *inner; i++) visit(inner[i], user);
  }
}

static void randomise(fg_network_plan *plan, fg_key key, int copy, fg_matrix matrix, double gain) {
  const size_t first = (size_t)copy * plan->copy_size + matrix.offset;
  for (size_t i = first; i < first + (size_t)matrix.inputs * matrix.outputs; i++) {
    double normal = 0;
    fg_normals(key, i, 1, &normal);
    plan->parameters[i] = (float)(gain * normal / sqrt(matrix.inputs));
  }
}

static void initialise(fg_network_plan *plan, uint64_t seed) {
  const fg_key key = fg_key_make(seed, FG_STREAM_WEIGHTS);
  const double hidden_gain = 1.6;
  for (int copy = 0; copy < plan->shape.copies; copy++) {
    randomise(plan, key, copy, plan->embed_sites, 1);
    randomise(plan, key, copy, plan->embed_inputs, 1);
    for (const fg_layer_plan *l = plan->layers; l < plan->layers + plan->shape.layers; l++) {
      randomise(plan, key, copy, l->ends, 0.5);
      randomise(plan, key, copy, l->geometry, hidden_gain);
      randomise(plan, key, copy, l->message, hidden_gain);
      randomise(plan, key, copy, l->move_hidden, hidden_gain);
      randomise(plan, key, copy, l->update_hidden, 1);
      randomise(plan, key, copy, l->update, 0.7);
    }
  }
}

static int ascending(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void choose_graph(const fg_crystal *crystal, int neighbours, fg_arena *arena,
                         fg_pair_list *graph) {
  const double reach =
      1.3 * cbrt((neighbours + 12) * fg_crystal_volume(crystal) / crystal->sites * 0.75 / M_PI);
  *graph = fg_close_pairs(crystal, crystal->basis, crystal->basis_count, reach, arena);
  double *lengths = FG_NEW(arena, double, graph->count);
  if (arena->failed) return;
  int count = 0;
  for (int i = 0; i < graph->count; i++) {
    const fg_pair pair = graph->pairs[i];
    if (pair.from == pair.to && fg_crystal_cell(crystal, pair.shift) == 0)
      continue; /* its own image */
    graph->pairs[count] = pair;
    lengths[count++] = fg_vec_norm(fg_pair_vector(crystal, crystal->basis, pair));
  }
  qsort(lengths, count, sizeof *lengths, ascending);
  const int wanted = (neighbours * crystal->basis_count + 1) / 2;
  const double longest = wanted <= count ? lengths[wanted - 1] + 0.06 * crystal->spacing : INFINITY;
  graph->count = 0;
  for (int i = 0; i < count; i++)
    if (fg_vec_norm(fg_pair_vector(crystal, crystal->basis, graph->pairs[i])) <= longest)
      graph->pairs[graph->count++] = graph->pairs[i];
}

fegen_status fg_network_plan_create(const fg_prior *prior, fg_network_shape shape, int neighbours,
                                    uint64_t seed, fg_arena *arena, fg_network_plan *plan,
                                    fegen_error *error) {
  *plan = (fg_network_plan){.shape = shape};
  if (!lay_out(prior->crystal, plan))
    return FG_FAIL(error, FEGEN_TOO_LARGE,
                   "the network has %.0f parameters and the limit is %d; lower 'width', 'layers' "
                   "or a coupling flow's 'messages'",
                   (double)plan->copy_size * shape.copies, MOST_PARAMETERS);
  choose_graph(prior->crystal, neighbours, arena, &plan->graph);
  plan->parameters = FG_NEW(arena, float, plan->parameter_count);
  if (arena->failed) return FG_NO_MEMORY(error);
  initialise(plan, seed);
  return FEGEN_OK;
}

void fg_network_plan_write(const fg_network_plan *plan, fg_archive *archive) {
  fg_archive_put(archive, "network.shape", FG_I32, SHAPE_INTS, &plan->shape);
  fg_archive_put(archive, "network.graph", FG_I32, (size_t)plan->graph.count * PAIR_INTS,
                 plan->graph.pairs);
  fg_archive_put(archive, "network.parameters", FG_F32, plan->parameter_count, plan->parameters);
}

void fg_network_plan_read(fg_archive *archive, const fg_crystal *crystal, fg_arena *arena,
                          fg_network_plan *plan) {
  *plan = (fg_network_plan){0};
  fg_archive_get(archive, "network.shape", FG_I32, SHAPE_INTS, &plan->shape);
  if (!fg_archive_require(archive, lay_out(crystal, plan), "network.shape")) return;
  const size_t count = fg_archive_length(archive, "network.graph") / PAIR_INTS;
  plan->graph.pairs = fg_archive_take(archive, "network.graph", FG_I32, count * PAIR_INTS, arena);
  plan->graph.count = plan->graph.pairs ? (int)count : 0;
  fg_archive_require(archive, count <= (size_t)FG_MOST_NEIGHBOURS * crystal->basis_count,
                     "network.graph");
  for (int i = 0; i < plan->graph.count; i++)
    fg_archive_require(archive, fg_pair_is_valid(crystal, plan->graph.pairs[i]), "network.graph");
  plan->parameters =
      fg_archive_take(archive, "network.parameters", FG_F32, plan->parameter_count, arena);
}
