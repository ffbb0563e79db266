/* The EGNN and the hot CPU kernels against this CPU's measured FMA peak, on the paper's largest
 * Lennard-Jones system: 256 atoms, 10 layers of width 32.
 *
 * Usage: bench_kernels THREADS [FILE]. FILE gets one EGNN pass, for egnn_torch.py to check. */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#include "model/cluster.h"
#include "model/egnn.h"
#include "train/learner.h"

enum { CELLS = 4, ATOMS = 4 * CELLS * CELLS * CELLS, ROWS = 3 * ATOMS, REPEATS = 7 };

static void require(fegen_status status, const fegen_error *error) {
  if (status == FEGEN_OK) return;
  fprintf(stderr, "bench_kernels: %s\n", error->message);
  exit(1);
}

static fegen_trainer *new_model(const fegen_host *host, fegen_model_kind kind) {
  static double positions[ATOMS][3];
  static int species[ATOMS];
  const double edge = cbrt(4 / 1.28);
  for (int atom = 0; atom < ATOMS; atom++)
    for (int k = 0, cell = atom / 4; k < 3; k++, cell /= CELLS)
      positions[atom][k] = edge * (cell % CELLS + (atom % 4 && atom % 4 != k + 1 ? 0.5 : 0));
  fegen_crystal crystal = {
      .atoms = ATOMS, .positions = (const double *)positions, .species = species};
  for (int k = 0; k < 3; k++) crystal.box[k][k] = CELLS * edge;
  fegen_train_options options = fegen_train_defaults(1, 1);
  options.model = kind;
  options.einstein_sd = 0.05;
  options.data = FEGEN_DATA_GIVEN;
  options.layers = 10;
  options.width = 32;
  fegen_trainer *trainer = NULL;
  fegen_error error;
  require(fegen_trainer_create(host, &crystal, &options, &trainer, &error), &error);
  require(fegen_trainer_prepare(trainer, &error), &error);
  return trainer;
}

/* Twelve independent chains fill every FMA unit. */
#define FMA_CHAINS(bytes)                                                                      \
  typedef float vector __attribute__((vector_size(bytes)));                                    \
  vector sums[12], factor = {0};                                                               \
  factor += seed;                                                                              \
  for (int i = 0; i < 12; i++) sums[i] = factor * (float)i;                                    \
  for (int round = 0; round < ROUNDS; round++) {                                               \
    _Pragma("GCC unroll 12") for (int i = 0; i < 12; i++) sums[i] = sums[i] * factor + factor; \
  }                                                                                            \
  for (int i = 1; i < 12; i++) sums[0] += sums[i];                                             \
  return sums[0][0] > 0 ? ROUNDS * 12.0 * (bytes) / 2 : 0

enum { ROUNDS = 5000000 };
static double chains_portable(float seed) { FMA_CHAINS(16); }
#ifdef __x86_64__
__attribute__((target("avx2,fma"))) static double chains_avx2(float seed) { FMA_CHAINS(32); }
__attribute__((target("avx512f"))) static double chains_avx512(float seed) { FMA_CHAINS(64); }
#endif

static double measure_peak(int threads) {
  double (*chains)(float) = chains_portable;
#ifdef __x86_64__
  if (__builtin_cpu_supports("fma"))
    chains = __builtin_cpu_supports("avx512f") ? chains_avx512 : chains_avx2;
#endif
  double operations = 0;
  const double start = omp_get_wtime();
#pragma omp parallel num_threads(threads) reduction(+ : operations)
  operations += chains(0.5F / (float)threads);
  return operations / (omp_get_wtime() - start);
}

typedef struct {
  fg_device device;
  fg_launch launch;
  fg_egnn *egnn;
  fg_field *cluster;
  float *z, *out, *vectors;
  double *sums;
} bench;

static void egnn_forward(bench *b) {
  fg_egnn_forward(b->egnn, b->launch, NULL, 0.5F, b->z, b->out);
}

static void egnn_training(bench *b) {
  egnn_forward(b);
  fg_egnn_learn(b->egnn, b->launch, b->z, b->z);
}

enum { DENSE_CALLS = 500, GRAM_VECTORS = 100 };

static void dense_layers(bench *b, bool gradient) {
  const fg_network *net = b->egnn->network;
  fg_dense op = fg_network_dense(net, 0, net->plan->layers[0].message, net->run);
  fg_dense_gradient learning = fg_network_gradient(net, 0, net->plan->layers[0].message, net->run);
  op.in = learning.in = net->layers[0];
  op.out = learning.delta = net->layers[1];
#pragma omp parallel for num_threads(b->launch.threads)
  for (int tile = 0; tile < b->launch.tiles; tile++) {
    const fg_launch own = {.tiles = 1, .threads = 1, .first_tile = tile};
    for (int call = 0; call < DENSE_CALLS; call++)
      gradient ? b->device.kernels->dense_gradient(own, &learning)
               : b->device.kernels->dense(own, &op);
  }
}

static void dense(bench *b) { dense_layers(b, false); }
static void dense_gradient(bench *b) { dense_layers(b, true); }

static void gram(bench *b) {
  b->device.kernels->gram(b->launch, ROWS, GRAM_VECTORS,
                          ((size_t)b->launch.tiles * ROWS + 41) * FG_LANES, b->vectors, b->sums);
}

static void transform(bench *b) {
  for (int call = 0; call < 100; call++) fg_device_colour(&b->device, b->launch, b->z, b->out);
}

static void cluster_field(bench *b) {
  for (int call = 0; call < 10; call++)
    b->cluster->evaluate(b->cluster, b->launch, 0.5, b->z, b->out,
                         &(fg_divergence){.weight = 1, .sums = b->sums});
}

/* The best of several runs, with the peak measured between them under the same conditions. */
static void report(bench *b, const char *name, void (*work)(bench *),
                   double operations_per_sample) {
  double seconds = INFINITY, peak = 0;
  for (int repeat = 0; repeat < REPEATS; repeat++) {
    peak = fmax(peak, measure_peak(b->launch.threads));
    const double start = omp_get_wtime();
    work(b);
    seconds = fmin(seconds, (omp_get_wtime() - start) / (b->launch.tiles * FG_LANES));
  }
  printf("%-16s %12.4f %10.1f %10.1f %9.0f%%\n", name, 1e3 * seconds,
         1e-9 * operations_per_sample / seconds, 1e-9 * peak,
         100 * operations_per_sample / seconds / peak);
}

/* Products alone: activations, geometry and recomputation count for nothing. */
static double egnn_operations(const fg_network *network) {
  double products = 0;
  for (const fg_layer_plan *l = network->plan->layers;
       l < network->plan->layers + network->plan->shape.layers; l++) {
    const fg_matrix on_edges[] = {l->geometry, l->message, l->move_hidden, l->move};
    const fg_matrix on_sites[] = {l->ends, l->update_hidden, l->update};
    for (int i = 0; i < 4; i++)
      products += (double)network->edges.count * on_edges[i].inputs * on_edges[i].outputs;
    for (int i = 0; i < 3; i++)
      products += (double)ATOMS * on_sites[i].inputs * on_sites[i].outputs;
  }
  return 2 * products;
}

/* Counted from the formulas in backend/maths/cluster_maths.h, with the trace. */
static double cluster_operations(const fg_cluster_terms *terms) {
  double sum = 115.0 * terms->bond_count + 370.0 * terms->triangles.count;
  for (int i = 0; i < terms->links.count; i++) {
    const int degree = terms->links.classes[terms->links.terms[i].class_index].degree;
    sum += 6 * degree * degree + 12 * degree + 15;
  }
  return sum * ATOMS;
}

static double transform_operations(const fg_modes *modes) {
  double products = (double)fg_blocks_length(&modes->blocks);
  for (int s = 0; s < modes->stage_count; s++)
    products += (double)modes->width * (double)fg_blocks_length(&modes->stages[s]);
  return 2 * products;
}

/* One tile through the network alone, with the gradient of force . u. */
static void write_pass(bench *b, const fegen_host *host, const char *path) {
  fg_network *net = b->egnn->network;
  const fg_launch tile = {.tiles = 1, .threads = 1};
  const size_t count = net->plan->parameter_count, length = (size_t)ROWS * FG_LANES;
  float *u = net->passes[0].u[0].data;
  b->device.kernels->clear(net->gradients, count * sizeof(float));
  fg_network_forward(net, tile, 0, b->egnn->time_features, b->out);
  b->device.kernels->combine(tile, ROWS, 1, u, 0, u, net->adjoints[0].force);
  fg_network_backward(net, tile, 0, 1, true);
  fg_archive archive = {0};
  const float scales[] = {net->edges.spacing, net->edges.step, net->message_scale,
                          net->force_scale};
  fg_archive_put(&archive, "scales", FG_F32, 4, scales);
  fg_archive_put(&archive, "from", FG_I32, net->edges.count, net->edges.from);
  fg_archive_put(&archive, "to", FG_I32, net->edges.count, net->edges.to);
  fg_archive_put(&archive, "shapes", FG_F32, 5 * (size_t)net->edges.count, net->edges.shapes);
  fg_archive_put(&archive, "sites", FG_F32, (size_t)ATOMS * net->plan->site_features * FG_LANES,
                 net->site_features.data);
  fg_archive_put(&archive, "time", FG_F32, (size_t)FG_TIME_FEATURES * FG_LANES,
                 b->egnn->time_features.data);
  fg_archive_put(&archive, "parameters", FG_F32, count, net->weights);
  fg_archive_put(&archive, "gradient", FG_F32, count, net->gradients);
  fg_archive_put(&archive, "u", FG_F32, length, u);
  fg_archive_put(&archive, "force", FG_F32, length, b->out);
  fegen_error error;
  require(fg_archive_save(host, &archive, path, &error), &error);
  fg_archive_free(&archive);
}

int main(int argc, char **argv) {
  const fegen_host host = {.ranks = 1, .threads = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 0};
  if (host.threads < 1) {
    fputs("usage: bench_kernels THREADS [FILE]\n", stderr);
    return 2;
  }
  fegen_trainer *network = new_model(&host, FEGEN_MODEL_EGNN),
                *cluster = new_model(&host, FEGEN_MODEL_CLUSTER);
  const fg_network_plan *plan = network->model->map;
  for (int i = 0; i < plan->parameter_count; i++) /* a new network's outputs are zero */
    plan->parameters[i] += (float)(0.06 * (fg_uniform(fg_key_make(1, FG_STREAM_PILOT), i) - 0.5));

  bench b = {0};
  fegen_error error;
  require(fg_device_open(fg_cpu_kernels(0), host.threads, host.threads, &network->model->prior,
                         &b.device, &error),
          &error);
  b.launch = fg_device_launch(&b.device, INT32_MAX);
  b.egnn = fg_egnn_open(network->model, true, &b.device);
  b.cluster = fg_cluster_open_field(cluster->model, &b.device);
  b.z = fg_device_tiles(&b.device, ROWS);
  b.out = fg_device_tiles(&b.device, ROWS);
  b.vectors = fg_device_tiles(&b.device, (size_t)(ROWS + 41) * GRAM_VECTORS);
  b.sums = fg_device_allocate(&b.device, (size_t)host.threads * GRAM_VECTORS * GRAM_VECTORS,
                              sizeof(double));
  if (b.device.arena.failed) require(FEGEN_OUT_OF_MEMORY, &(fegen_error){"out of memory"});
  fg_device_noise(&b.device, b.launch, fg_key_make(1, FG_STREAM_FORWARD), 0, b.z);

  const double forward = egnn_operations(b.egnn->network),
               layer = 2.0 * DENSE_CALLS * b.egnn->network->run * 32 * 32;
  printf("%s kernels, %d threads; the EGNN has %d parameters and takes %.3f GFLOP\n",
         b.device.kernels->name, host.threads, plan->parameter_count, 1e-9 * forward);
  printf("%-16s %12s %10s %10s %10s\n", "kernel", "ms/sample", "GFLOP/s", "FMA peak", "of peak");
  report(&b, "egnn_forward", egnn_forward, forward);
  report(&b, "egnn_training", egnn_training, 3 * forward);
  report(&b, "dense", dense, layer);
  report(&b, "dense_gradient", dense_gradient, layer);
  report(&b, "gram", gram, (double)ROWS * GRAM_VECTORS * (GRAM_VECTORS + 1));
  report(&b, "transform_x100", transform, 100 * transform_operations(&network->model->prior.modes));
  report(&b, "cluster_x10", cluster_field,
         10 * cluster_operations(&((const fg_cluster *)cluster->model->map)->terms));
  if (argc > 2) write_pass(&b, &host, argv[2]);
  fg_device_close(&b.device);
  fegen_trainer_free(network);
  fegen_trainer_free(cluster);
  return 0;
}
