/* Flow matching for the cluster model. The velocity is linear in the coefficients, so each time
 * node is a least squares problem. An iteration adds points to one node's normal equations, taking
 * the nodes in turn, and solves them. */
#include <string.h>

#include "model/cluster.h"
#include "support/host.h"
#include "support/linalg.h"
#include "support/status.h"
#include "train/matching.h"

/* Every feature's velocity is held at once, which for ten thousand atoms would take gigabytes. Of a
 * larger crystal, only so many rows of each point are fitted, in so many windows among the modes.
 */
enum { MOST_ROWS = 4608, WINDOWS = 48 };
/* The lowest powers that a kind of bond has of its own: in the strongest class, and in the others.
 */
enum { STRONG_KIND_TERMS = 3, WEAK_KIND_TERMS = 2 };
/* With more, the frames' own noise dominates. */
enum { FORCE_POINTS_PER_FRAME = 4, PLAIN_POINTS_PER_FRAME = 64 };
/* For a goal: n points add about 100 loss / n to the work's variance, and one at every node takes
 * as long as mapping two samples. The best n for the sum of both times follows. */
static const double points_per_precision = 11;
enum { FEWEST_POINTS = 96, MOST_POINTS = 1024 };

typedef struct {
  fg_learner learner;
  fegen_trainer *trainer;
  fg_cluster *cluster;
  fg_matching matching;
  fg_cluster_work work;
  /* A feature is a pattern of coefficients. Feature 0 is z.z / 2. */
  int features, coefficient_count;
  float *patterns; /* [feature][coefficient] */
  fg_cluster_selection *selections;
  const fg_cluster_selection *device_selections;
  int group;            /* features in one launch */
  float *group_work[2]; /* all their rows */
  /* The features' velocities, then the one to match. */
  float *vectors;
  int rows;
  size_t stride;
  double *products, *host_products;
  double *sums;                    /* [node] lower triangles of size features + 1 */
  double points[FG_CLUSTER_NODES]; /* in the sums */
  double losses[FG_CLUSTER_NODES];
  double *batch_sum, *matrix, *solution, *times;
  int *frames;
} cluster_learner;

static size_t area_of(const cluster_learner *self) {
  return (size_t)(self->features + 1) * (self->features + 1);
}

static float *new_feature(cluster_learner *self, fg_cluster_selection selection) {
  self->selections[self->features] = selection;
  return self->patterns + (size_t)self->features++ * self->coefficient_count;
}

/* Hermite polynomials are nearly orthogonal on the data, which single precision needs. */
static void add_pair_features(cluster_learner *self, int class_index, fg_range bonds) {
  float hermite[FG_PAIR_TERMS][FG_PAIR_TERMS] = {{1}, {0, 1}};
  for (int n = 2; n < FG_PAIR_TERMS; n++)
    for (int p = 0; p <= n; p++)
      hermite[n][p] = (p ? hermite[n - 1][p - 1] : 0) - 0.7F * (float)(n - 1) * hermite[n - 2][p];

  const fg_cluster_terms *terms = &self->cluster->terms;
  const fg_cluster_selection selection = {.pairs = bonds};
  for (int n = 0; n < FG_PAIR_TERMS; n++) {
    float *shared = new_feature(self, selection);
    memcpy(shared + fg_pair_offset(class_index), hermite[n], sizeof hermite[n]);
    for (int k = 0; k < terms->kind_count; k++) {
      if (terms->kinds[k].class_index != class_index) continue;
      memcpy(shared + fg_kind_offset(terms, k), hermite[n], sizeof hermite[n]);
      if (n < (class_index == 0 ? STRONG_KIND_TERMS : WEAK_KIND_TERMS))
        memcpy(new_feature(self, selection) + fg_kind_offset(terms, k), hermite[n],
               sizeof hermite[n]);
    }
  }
}

static int reordered_monomial(int monomial, int arity, int degree, const int *ordering) {
  int powers[3], result = 0;
  for (int i = arity - 1; i >= 0; i--, monomial /= degree) powers[i] = monomial % degree;
  for (int i = 0; i < arity; i++) result = result * degree + powers[ordering[i]];
  return result;
}

static bool is_allowed(int monomial, int arity, int degree, const fg_coupled_class *chosen) {
  int total = 0;
  for (int i = 0; i < arity; i++, monomial /= degree) {
    if (monomial % degree >= chosen->degree) return false;
    total += 1 + monomial % degree;
  }
  return total <= chosen->total_degree;
}

/* One feature for each set of monomials that the class's symmetry exchanges. */
static void add_coupled_features(cluster_learner *self, const fg_coupled_terms *list,
                                 int class_index, fg_range members) {
  const fg_cluster_terms *terms = &self->cluster->terms;
  const bool is_link = list->arity == 2;
  const int degree = is_link ? FG_LINK_DEGREE : FG_TRIANGLE_DEGREE, orderings = is_link ? 2 : 6;
  const int offset =
      is_link ? fg_link_offset(terms, class_index) : fg_triangle_offset(terms, class_index);
  const fg_coupled_class *chosen = &list->classes[class_index];
  fg_cluster_selection selection = {0};
  *(is_link ? &selection.links : &selection.triangles) = members;
  bool covered[FG_LINK_TERMS + FG_TRIANGLE_TERMS] = {0};
  for (int monomial = 0; monomial < (is_link ? FG_LINK_TERMS : FG_TRIANGLE_TERMS); monomial++) {
    if (covered[monomial] || !is_allowed(monomial, list->arity, degree, chosen)) continue;
    float *pattern = new_feature(self, selection) + offset;
    for (int o = 0; o < orderings; o++) {
      if (o > 0 && !(chosen->symmetries >> o & 1)) continue;
      const int image = reordered_monomial(monomial, list->arity, degree, fg_orderings[o]);
      covered[image] = true;
      pattern[image] = 1;
    }
  }
}

static void list_features(cluster_learner *self) {
  const fg_cluster_terms *terms = &self->cluster->terms;
  new_feature(self, (fg_cluster_selection){0})[0] = 1;
  for (fg_range bonds = {0}; bonds.end < terms->bond_count;) {
    bonds = fg_class_from(terms, bonds.end);
    add_pair_features(self, terms->bonds[bonds.begin].class_index, bonds);
  }
  for (int i = 0; i < 2; i++) {
    const fg_coupled_terms *list = i ? &terms->triangles : &terms->links;
    for (int begin = 0, end = 0; begin < list->count; begin = end) {
      const int class_index = list->terms[begin].class_index;
      while (end < list->count && list->terms[end].class_index == class_index) end++;
      add_coupled_features(self, list, class_index, (fg_range){begin, end});
    }
  }
}

/* Stores the fitted rows of `count` vectors, which are [vector][tile]. The windows move on from
 * tile to tile. */
static void keep_rows(cluster_learner *self, fg_launch launch, uint64_t first_point, float *whole,
                      int first_vector, int count) {
  const fg_device *device = &self->trainer->device;
  const size_t rows = device->rows;
  const fg_view given = {whole, rows, launch.tiles * rows};
  const fg_view kept = {self->vectors + first_vector * self->stride, self->rows,
                        self->stride / FG_LANES};
  if (self->rows == device->rows) {
    device->kernels->fill(launch, count, self->rows, given, kept);
    return;
  }
  const size_t width = MOST_ROWS / WINDOWS, period = rows / WINDOWS;
  const fg_launch one_tile = {.tiles = 1, .threads = 1};
  for (size_t tile = 0; tile < (size_t)launch.tiles; tile++) {
    const size_t phase = (first_point / FG_LANES + tile) * width % (period - width + 1);
    for (size_t window = 0; window < WINDOWS; window++)
      device->kernels->fill(one_tile, count, (int)width,
                            fg_view_from_row(given, tile * rows + window * period + phase),
                            fg_view_from_row(kept, tile * MOST_ROWS + window * width));
  }
}

/* Points on the paths at one time. They go through the frames in order. */
typedef struct {
  double time;
  uint64_t first_frame, first_noise;
  int per_frame;
} point_series;

/* Adds one launch of them to batch_sum, after so many others. */
static fegen_status add_points(cluster_learner *self, fg_launch launch, point_series series,
                               uint64_t seen, fg_poll *poll, fegen_error *error) {
  fegen_trainer *trainer = self->trainer;
  fg_device *device = &trainer->device;
  const fg_kernels *kernels = device->kernels;
  const fg_cluster_work *work = &self->work;
  for (int i = 0; i < launch.tiles * FG_LANES; i++) {
    self->frames[i] =
        fg_training_frame(trainer, series.first_frame + (seen + i) / series.per_frame);
    self->times[i] = series.time;
  }
  fg_matching_fill(&self->matching, launch, series.first_noise + seen, self->frames, self->times);

  const float reach = fg_cluster_reach(trainer->model, series.time);
  fg_device_colour(device, launch, self->matching.z, work->u);
  kernels->cluster_shapes(launch, &work->layout, reach, work->u, work->shapes);
  keep_rows(self, launch, seen, self->matching.z, 0, 1);
  for (int feature = 1; feature < self->features; feature += self->group) {
    const int count = (int)fmin(self->group, self->features - feature);
    FG_TRY(fg_poll_before(poll, count * FG_LANES * fg_prior_operations(&trainer->model->prior),
                          error));
    kernels->cluster_gradient(launch, &work->layout, count, self->device_selections + feature,
                              reach, work->u, work->shapes, self->group_work[0], 0, NULL);
    const fg_launch all = {.tiles = count * launch.tiles, .threads = launch.threads};
    keep_rows(self, launch, seen, fg_device_pull_between(device, all, self->group_work), feature,
              count);
  }
  keep_rows(self, launch, seen, self->matching.velocity, self->features, 1);
  kernels->gram(launch, self->rows, self->features + 1, self->stride, self->vectors,
                self->products);

  const size_t area = area_of(self);
  kernels->download(self->host_products, self->products, launch.tiles * area * sizeof(double));
  for (int tile = 0; tile < launch.tiles; tile++)
    for (size_t i = 0; i < area; i++) self->batch_sum[i] += self->host_products[tile * area + i];
  return FEGEN_OK;
}

/* Makes batch_sum that of `count` points, which the ranks share. */
static fegen_status sum_points(cluster_learner *self, point_series series, uint64_t seen, int count,
                               fegen_error *error) {
  const fegen_trainer *trainer = self->trainer;
  memset(self->batch_sum, 0, area_of(self) * sizeof(double));
  const fg_share share = fg_share_of(&trainer->host, count);
  fg_poll poll = fg_poll_open_shared(trainer->model->prior.stop, &trainer->host);
  for (int64_t first = share.begin; first < share.end;) {
    const fg_launch launch = fg_device_launch(&trainer->device, share.end - first);
    FG_TRY(add_points(self, launch, series, seen + first, &poll, error));
    first += launch.tiles * FG_LANES;
  }
  FG_TRY(fg_poll_join(&poll, error));
  fg_host_sum(&trainer->host, self->batch_sum, area_of(self));
  return FEGEN_OK;
}

/* Some features nearly coincide. The ridge keeps their coefficients from growing large and
 * cancelling, which would not survive the interpolation in time. */
static bool solve(cluster_learner *self, const double *sums, double ridge) {
  const size_t n = self->features, side = n + 1;
  for (size_t i = 0; i < n; i++) {
    for (size_t j = 0; j <= i; j++)
      self->matrix[i * n + j] = self->matrix[j * n + i] = sums[i * side + j];
    self->matrix[i * n + i] += ridge * (sums[i * side + i] + 1e-2 * sums[0]);
    self->solution[i] = sums[n * side + i];
  }
  return fg_solve_positive((int)n, self->matrix, self->solution) &&
         fg_all_finite(n, self->solution);
}

/* The loss is the mean square error of one coordinate's velocity. */
static fegen_status fit(cluster_learner *self, const double *sums, double points,
                        double *coefficients, double *loss, fegen_error *error) {
  const size_t n = self->features;
  double ridge = 3e-5;
  while (!solve(self, sums, ridge)) {
    ridge *= 10;
    if (ridge > 1)
      return FG_FAIL(error, FEGEN_UNSTABLE,
                     "the training frames hold forces too large to fit; check the force field");
  }
  const double *matched = sums + n * (n + 1);
  *loss = (matched[n] - fg_dot(n, matched, self->solution)) / (points * (self->rows - 3));
  memset(coefficients, 0, self->coefficient_count * sizeof *coefficients);
  for (size_t feature = 0; feature < n; feature++)
    for (int i = 0; i < self->coefficient_count; i++)
      coefficients[i] +=
          self->solution[feature] * self->patterns[feature * self->coefficient_count + i];
  return FEGEN_OK;
}

/* For each node. */
static double wanted_points(const fegen_trainer *trainer) {
  const double frames = trainer->frames.count;
  if (!trainer->is_weakly_anharmonic)
    return frames * (trainer->model->loss == FEGEN_LOSS_FORCE ? FORCE_POINTS_PER_FRAME
                                                              : PLAIN_POINTS_PER_FRAME);
  if (trainer->goal.is_pilot) return FEWEST_POINTS;
  const double best = points_per_precision * trainer->goal.precision *
                      sqrt(fmax(0, trainer->loss) * (1 + trainer->goal.cost));
  return fmax(FEWEST_POINTS, fmin(MOST_POINTS, best));
}

static fegen_status step(fg_learner *learner, fegen_error *error) {
  cluster_learner *self = (cluster_learner *)learner;
  fegen_trainer *trainer = self->trainer;
  FG_TRY(fg_whiten_frames(trainer, error));
  const int batch = trainer->options.batch;
  int node = 0;
  for (int other = 1; other < FG_CLUSTER_NODES; other++)
    if (self->points[other] < self->points[node]) node = other;
  trainer->converged = self->points[node] >= wanted_points(trainer);
  if (trainer->converged) return FEGEN_OK;

  const uint64_t first_frame = (uint64_t)node * fg_training_frame_count(trainer) / FG_CLUSTER_NODES;
  const point_series series = {self->cluster->times[node], first_frame, (uint64_t)node << 48, 2};
  FG_TRY(sum_points(self, series, (uint64_t)self->points[node], batch, error));
  const size_t area = area_of(self), count = self->coefficient_count;
  for (size_t i = 0; i < area; i++) self->sums[node * area + i] += self->batch_sum[i];
  self->points[node] += batch;
  FG_TRY(fit(self, self->sums + node * area, self->points[node],
             self->cluster->coefficients + node * count, &self->losses[node], error));

  int fitted = 0;
  trainer->loss = 0;
  for (; fitted < FG_CLUSTER_NODES && self->points[fitted] > 0; fitted++)
    trainer->loss += self->losses[fitted];
  trainer->loss /= fitted;
  /* Until each node has had its turn, it borrows from the latest. */
  for (int later = fitted; later < FG_CLUSTER_NODES; later++)
    memcpy(self->cluster->coefficients + later * count, self->cluster->coefficients + node * count,
           count * sizeof(double));
  return FEGEN_OK;
}

fegen_status fg_cluster_fit_surrogate_energy(fegen_trainer *trainer, fegen_model *model,
                                             fegen_error *error) {
  cluster_learner *self = (cluster_learner *)trainer->learner;
  fg_cluster *cluster = model->map;
  if (!cluster->surrogate_energy)
    cluster->surrogate_energy = FG_NEW(&model->arena, double, self->coefficient_count);
  if (!cluster->surrogate_energy) return FG_NO_MEMORY(error);
  FG_TRY(fg_whiten_frames(trainer, error));
  const int points = fg_training_frame_count(trainer) / FG_LANES * FG_LANES;
  FG_TRY(sum_points(self, (point_series){.time = 1, .per_frame = 1}, 0, points, error));
  double loss = 0;
  return fit(self, self->batch_sum, points, cluster->surrogate_energy, &loss, error);
}

static void write_state(const fg_learner *learner, fg_archive *archive) {
  const cluster_learner *self = (const cluster_learner *)learner;
  fg_archive_put(archive, "fit.sums", FG_F64, FG_CLUSTER_NODES * area_of(self), self->sums);
  fg_archive_put(archive, "fit.points", FG_F64, FG_CLUSTER_NODES, self->points);
  fg_archive_put(archive, "fit.losses", FG_F64, FG_CLUSTER_NODES, self->losses);
}

static void read_state(fg_archive *archive, fg_learner *learner) {
  cluster_learner *self = (cluster_learner *)learner;
  fg_archive_get(archive, "fit.sums", FG_F64, FG_CLUSTER_NODES * area_of(self), self->sums);
  fg_archive_get(archive, "fit.points", FG_F64, FG_CLUSTER_NODES, self->points);
  for (int node = 0; node < FG_CLUSTER_NODES; node++)
    fg_archive_require(archive, self->points[node] >= 0 && self->points[node] < 1e14, "fit.points");
  fg_archive_get(archive, "fit.losses", FG_F64, FG_CLUSTER_NODES, self->losses);
}

fg_learner *fg_cluster_learner(fegen_trainer *trainer) {
  fg_device *device = &trainer->device;
  fg_arena *arena = &device->arena;
  fg_cluster *cluster = trainer->model->map;
  const size_t count = fg_coefficient_count(&cluster->terms),
               points = (size_t)device->tiles * FG_LANES;
  cluster_learner *self = FG_NEW(arena, cluster_learner, 1);
  if (!self) return NULL;
  *self = (cluster_learner){.learner = {step, write_state, read_state},
                            .trainer = trainer,
                            .cluster = cluster,
                            .matching = fg_matching_open(trainer, device),
                            .work = fg_cluster_upload(trainer->model, device),
                            .coefficient_count = (int)count,
                            .patterns = FG_NEW(arena, float, (count * count)),
                            .selections = FG_NEW(arena, fg_cluster_selection, count),
                            .times = FG_NEW(arena, double, points),
                            .frames = FG_NEW(arena, int, points)};
  if (arena->failed) return NULL;
  list_features(self);
  const float *patterns =
      fg_device_copy(device, self->patterns, self->features * count, sizeof(float));
  for (int feature = 0; patterns && feature < self->features; feature++)
    self->selections[feature].coefficients = patterns + feature * count;
  self->device_selections =
      fg_device_copy(device, self->selections, self->features, sizeof *self->selections);
  const int fitting = device->kernels->feature_rows / (device->tiles * device->rows);
  self->group = (int)fmax(1, fmin(self->features, fitting));
  for (int i = 0; i < 2; i++)
    self->group_work[i] = fg_device_tiles(device, (size_t)self->group * device->rows);

  const size_t area = area_of(self);
  self->rows = device->rows < MOST_ROWS ? device->rows : MOST_ROWS;
  /* An odd number of cache lines, or the vectors would compete for the same cache sets. */
  self->stride = (((size_t)device->tiles * self->rows + 40) | 1) * FG_LANES;
  self->vectors = fg_device_allocate(device, (self->features + 1) * self->stride, sizeof(float));
  self->products = fg_device_allocate(device, device->tiles * area, sizeof(double));
  self->host_products = FG_NEW(arena, double, (device->tiles * area));
  self->sums = FG_NEW(arena, double, (FG_CLUSTER_NODES * area));
  self->batch_sum = FG_NEW(arena, double, area);
  self->matrix = FG_NEW(arena, double, area);
  self->solution = FG_NEW(arena, double, self->features);
  return &self->learner;
}
