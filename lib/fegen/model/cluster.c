/* Making, writing and reading the cluster model. */
#include "model/cluster.h"

#include <string.h>

#include "support/status.h"

static fegen_status create(fegen_model *model, const fegen_train_options *options,
                           fegen_error *error) {
  (void)options;
  fg_cluster *cluster = FG_NEW(&model->arena, fg_cluster, 1);
  if (!cluster) return FG_NO_MEMORY(error);
  FG_TRY(fg_cluster_terms_choose(&model->prior, &model->arena, &cluster->terms, error));
  /* Chebyshev nodes, so that interpolation does not amplify the noise of the fits. */
  for (int node = 0; node < FG_CLUSTER_NODES; node++)
    cluster->times[node] = 0.5 - 0.5 * cos(M_PI * (node + 0.5) / FG_CLUSTER_NODES);
  cluster->coefficients = FG_NEW(&model->arena, double,
                                 (size_t)FG_CLUSTER_NODES *fg_coefficient_count(&cluster->terms));
  if (!cluster->coefficients) return FG_NO_MEMORY(error);
  model->map = cluster;
  return FEGEN_OK;
}

/* The term structs consist of ints alone, and are stored as such. */
enum {
  BOND_INTS = sizeof(fg_bond_term) / sizeof(int),
  COUPLED_INTS = sizeof(fg_coupled_term) / sizeof(int),
  CLASS_INTS = sizeof(fg_coupled_class) / sizeof(int),
  KIND_INTS = sizeof(fg_bond_kind) / sizeof(int)
};
_Static_assert(BOND_INTS == 6 && COUPLED_INTS == 13 && CLASS_INTS == 3 && KIND_INTS == 3,
               "the model file fixes these layouts");

static const char *const term_names[2] = {"cluster.links", "cluster.triangles"};
static const char *const class_names[2] = {"cluster.link_classes", "cluster.triangle_classes"};

static void write_cluster(const fegen_model *model, fg_archive *archive) {
  const fg_cluster *cluster = model->map;
  const fg_cluster_terms *terms = &cluster->terms;
  fg_archive_put(archive, "cluster.bonds", FG_I32, (size_t)terms->bond_count * BOND_INTS,
                 terms->bonds);
  for (int i = 0; i < 2; i++) {
    const fg_coupled_terms *list = i ? &terms->triangles : &terms->links;
    fg_archive_put(archive, term_names[i], FG_I32, (size_t)list->count * COUPLED_INTS, list->terms);
    fg_archive_put(archive, class_names[i], FG_I32, (size_t)list->class_count * CLASS_INTS,
                   list->classes);
  }
  if (terms->kind_count > 0) {
    fg_archive_put(archive, "cluster.kinds", FG_I32, (size_t)terms->kind_count * KIND_INTS,
                   terms->kinds);
    fg_archive_put(archive, "cluster.kind_extensions", FG_F64, terms->kind_count,
                   terms->kind_extensions);
  }
  fg_archive_put(archive, "cluster.times", FG_F64, FG_CLUSTER_NODES, cluster->times);
  fg_archive_put(archive, "cluster.coefficients", FG_F64,
                 (size_t)FG_CLUSTER_NODES * fg_coefficient_count(terms), cluster->coefficients);
}

static bool is_index(int value, int count) { return value >= 0 && value < count; }

/* Classes count up from 0 without gaps. */
static bool follows(int class_index, int *classes) {
  if (class_index == *classes) ++*classes;
  return class_index >= 0 && class_index == *classes - 1;
}

static void read_bonds(fg_archive *archive, fegen_model *model, fg_cluster_terms *terms) {
  const size_t count = fg_archive_length(archive, "cluster.bonds") / BOND_INTS;
  terms->bonds =
      fg_archive_take(archive, "cluster.bonds", FG_I32, count * BOND_INTS, &model->arena);
  terms->bond_count = terms->bonds ? (int)count : 0;
  for (int i = 0; i < terms->bond_count; i++) {
    const fg_pair pair = terms->bonds[i].pair;
    fg_archive_require(archive,
                       fg_pair_is_valid(&model->crystal, pair) &&
                           follows(terms->bonds[i].class_index, &terms->bond_classes),
                       "cluster.bonds");
  }
}

static void read_coupled(fg_archive *archive, int arity, int bond_count, fg_arena *arena,
                         fg_coupled_terms *list) {
  const char *name = term_names[arity - 2];
  const size_t count = fg_archive_length(archive, name) / COUPLED_INTS;
  list->arity = arity;
  list->terms = fg_archive_take(archive, name, FG_I32, count * COUPLED_INTS, arena);
  list->count = list->terms ? (int)count : 0;
  for (int i = 0; i < list->count; i++) {
    const fg_coupled_term *term = &list->terms[i];
    fg_archive_require(archive, follows(term->class_index, &list->class_count), name);
    for (int k = 0; k < arity; k++)
      fg_archive_require(archive,
                         is_index(term->bonds[k], bond_count) && fg_shift_is_short(term->shifts[k]),
                         name);
  }
  name = class_names[arity - 2];
  list->classes =
      fg_archive_take(archive, name, FG_I32, (size_t)list->class_count * CLASS_INTS, arena);
  const int highest = arity == 2 ? FG_LINK_DEGREE : FG_TRIANGLE_DEGREE;
  for (int i = 0; list->classes && i < list->class_count; i++)
    fg_archive_require(archive, list->classes[i].degree >= 2 && list->classes[i].degree <= highest,
                       name);
}

static void read_kinds(fg_archive *archive, fg_arena *arena, fg_cluster_terms *terms) {
  const size_t count = fg_archive_length(archive, "cluster.kinds") / KIND_INTS;
  if (count == 0 || !fg_archive_require(archive, count <= FG_MOST_BOND_KINDS, "cluster.kinds"))
    return;
  terms->kinds = fg_archive_take(archive, "cluster.kinds", FG_I32, count * KIND_INTS, arena);
  terms->kind_extensions =
      fg_archive_take(archive, "cluster.kind_extensions", FG_F64, count, arena);
  terms->kind_count = terms->kinds && terms->kind_extensions ? (int)count : 0;
  for (int k = 0; k < terms->kind_count; k++)
    fg_archive_require(archive, is_index(terms->kinds[k].class_index, terms->bond_classes),
                       "cluster.kinds");
}

static void read_cluster(fg_archive *archive, fegen_model *model) {
  fg_cluster *cluster = FG_NEW(&model->arena, fg_cluster, 1);
  archive->arena.failed |= !cluster;
  if (!cluster) return;
  fg_cluster_terms *terms = &cluster->terms;
  read_bonds(archive, model, terms);
  read_coupled(archive, 2, terms->bond_count, &model->arena, &terms->links);
  read_coupled(archive, 3, terms->bond_count, &model->arena, &terms->triangles);
  read_kinds(archive, &model->arena, terms);
  fg_archive_get(archive, "cluster.times", FG_F64, FG_CLUSTER_NODES, cluster->times);
  for (int node = 0; node < FG_CLUSTER_NODES; node++)
    fg_archive_require(
        archive,
        cluster->times[node] > (node ? cluster->times[node - 1] : 0) && cluster->times[node] < 1,
        "cluster.times");
  cluster->coefficients =
      fg_archive_take(archive, "cluster.coefficients", FG_F64,
                      (size_t)FG_CLUSTER_NODES * fg_coefficient_count(terms), &model->arena);
  model->map = cluster;
}

void fg_cluster_copy_coefficients(const fg_cluster *from, fg_cluster *to) {
  memcpy(to->coefficients, from->coefficients,
         sizeof(double) * FG_CLUSTER_NODES * fg_coefficient_count(&from->terms));
}

const fg_model_type fg_cluster_type = {.name = "cluster",
                                       .create = create,
                                       .write = write_cluster,
                                       .read = read_cluster,
                                       .open_field = fg_cluster_open_field};
