/* Terms are ranked by what the prior says of them: a bond by its share of the harmonic energy, and
 * a link by its bonds' shares times their correlation, which is how strongly second-order
 * perturbation theory couples them. The best fill a budget of cost and of coefficients. */
#include "model/cluster_terms.h"

#include <string.h>

#include "model/bond_kinds.h"
#include "support/status.h"

const int fg_orderings[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1}, {2, 1, 0}, {1, 2, 0}, {2, 0, 1}};

enum {
  NEIGHBOURS = 57, /* on average, within the range of pair terms */
  MOST_BOND_CLASSES = 40,
  LINKS_PER_SITE = 200,
  MOST_LINK_CLASSES = 30,
  TRIANGLES_PER_SITE = 24,
  MOST_TRIANGLE_CLASSES = 12
};
static const double least_pair_share = 0.015, least_coupled_share = 0.03;
static const double link_reach = 2;         /* between midpoints, in (volume per site)^(1/3) */
static const double shape_tolerance = 0.06; /* of the spacing */

/* For the poll: to weigh one term, and to look at one in passing. */
enum { TERM_OPERATIONS = 10000, GLANCE_OPERATIONS = 50 };

/* Numbers that are equal for terms of the same shape, and 1 or more apart for others. */
enum { SHAPE_SIZE = 6 };
typedef struct {
  double values[SHAPE_SIZE];
} shape;

typedef struct {
  shape example;
  int members, symmetries;
  double score; /* mean over the members */
  int rank;     /* -1 if left out */
  int earlier;  /* the class before it in its bucket, or -1 */
} term_class;

/* A cell without symmetry has nearly as many classes as terms, so they are hashed: by a shape's
 * first values, which are whole labels, and by the next ones, in cells that are 2 wide. */
enum { LABELS = 2, MEASURES = 3 };
typedef struct {
  term_class *classes;
  int count;
  int bucket_count, *buckets; /* 1 + the last class in each, or 0 */
} class_list;

typedef struct {
  const fg_prior *prior;
  const fg_crystal *crystal;
  fg_cluster_terms *terms;
  fg_arena *arena, scratch;
  fg_vec *positions;
  double *shares; /* per bond class, relative to the largest */
  int coupled_bonds;
  int *first_bonds, *next_bonds; /* the coupled bonds from each site, ascending; -1 ends them */
  fg_poll poll;
} chooser;

static bool same_shape(const shape *a, const shape *b) {
  for (int i = 0; i < SHAPE_SIZE; i++)
    if (fabs(a->values[i] - b->values[i]) >= 1) return false;
  return true;
}

static class_list open_class_list(int most_terms, fg_arena *arena) {
  return (class_list){.bucket_count = most_terms + 1,
                      .buckets = FG_NEW(arena, int, most_terms + 1)};
}

/* Of the cell that holds the shape, once each of its measures has moved by so much. */
static int *bucket_of(const class_list *list, const shape *form, const int moves[MEASURES]) {
  uint64_t hash = 0;
  for (int i = 0; i < LABELS + MEASURES; i++) {
    const double value = form->values[i];
    const double index = i < LABELS ? value : floor((value + moves[i - LABELS]) / 2);
    hash = (hash + (uint64_t)(int64_t)index) * 0x9E3779B97F4A7C15U; /* Fibonacci hashing */
    hash ^= hash >> 32;
  }
  return &list->buckets[hash % list->bucket_count];
}

/* The first class of this shape, or `none` if there is none before that. */
static int first_class_of(const class_list *list, const shape *form, int none) {
  int first = none;
  for (int corner = 0; corner < 1 << MEASURES; corner++) {
    int moves[MEASURES];
    for (int i = 0; i < MEASURES; i++) moves[i] = corner >> i & 1 ? 1 : -1;
    for (int c = *bucket_of(list, form, moves) - 1; c >= 0; c = list->classes[c].earlier)
      if (c < first && same_shape(&list->classes[c].example, form)) first = c;
  }
  return first;
}

/* Files a term, given its shape in each ordering. Returns its class and the ordering that fits. */
static int classify(class_list *list, const shape *shapes, int orderings, double score,
                    fg_arena *arena, int *ordering) {
  int first = list->count;
  for (int o = 0; o < orderings; o++) {
    const int found = first_class_of(list, &shapes[o], first);
    if (found < first) *ordering = o;
    first = found;
  }
  if (first < list->count) {
    term_class *known = &list->classes[first];
    known->score += (score - known->score) / ++known->members;
    return first;
  }
  *ordering = 0;
  list->classes =
      fg_arena_reserve(arena, list->classes, list->count, list->count + 1, sizeof(term_class));
  if (arena->failed) return -1;
  int *bucket = bucket_of(list, &shapes[0], (const int[MEASURES]){0});
  term_class fresh = {
      .example = shapes[0], .members = 1, .score = score, .rank = -1, .earlier = *bucket - 1};
  *bucket = list->count + 1;
  for (int o = 0; o < orderings; o++) fresh.symmetries |= same_shape(&shapes[0], &shapes[o]) << o;
  list->classes[list->count] = fresh;
  return list->count++;
}

/* Ranks the best classes that fit the budgets, and returns their number. */
static int rank_classes(class_list *list, int most_classes, double most_members,
                        double least_share) {
  double top = 0;
  int ranked = 0;
  while (ranked < most_classes) {
    term_class *best = NULL;
    for (int c = 0; c < list->count; c++) {
      term_class *candidate = &list->classes[c];
      if (candidate->rank < 0 && candidate->members <= most_members &&
          (!best || candidate->score > best->score))
        best = candidate;
    }
    if (!best || best->score < least_share * top) break;
    top = fmax(top, best->score);
    most_members -= best->members;
    best->rank = ranked++;
  }
  return ranked;
}

static double harmonic_share(const chooser *self, fg_pair pair) {
  const fg_prior *prior = self->prior;
  const double variance = fg_length_covariance(prior, self->positions, pair, pair, (fg_shift){{0}});
  const fg_vec bond = fg_pair_vector(self->crystal, self->positions, pair);
  /* An Einstein crystal knows no bonds, so a steep decay with distance stands in. */
  if (prior->einstein_sd > 0) return pow(self->crystal->spacing / fg_vec_norm(bond), 5);
  const fg_mat block = fg_coupling(self->crystal, prior->precision,
                                   fg_crystal_cell(self->crystal, pair.shift), pair.from, pair.to);
  double squares = 0;
  for (int i = 0; i < 3; i++) squares += fg_vec_dot(fg_vec_at(block.m[i]), fg_vec_at(block.m[i]));
  return sqrt(squares) * variance;
}

static void choose_bonds(chooser *self) {
  const fg_crystal *crystal = self->crystal;
  const double radius =
      cbrt(NEIGHBOURS * fg_crystal_volume(crystal) / crystal->sites * 0.75 / M_PI);
  const fg_pair_list close =
      fg_close_pairs(crystal, self->positions, crystal->basis_count, radius, &self->scratch);
  int *classes = FG_NEW(&self->scratch, int, close.count);
  self->shares = FG_NEW(&self->scratch, double, MOST_BOND_CLASSES);
  self->terms->bonds = FG_NEW(self->arena, fg_bond_term, close.count);
  class_list list = open_class_list(close.count, &self->scratch);
  if (self->scratch.failed || self->arena->failed) return;

  for (int i = 0; i < close.count; i++) {
    const fg_pair pair = close.pairs[i];
    classes[i] = -1;
    /* An atom moves with its own periodic image. */
    if (pair.from == pair.to && fg_crystal_cell(crystal, pair.shift) == 0) continue;
    const double length = fg_vec_norm(fg_pair_vector(crystal, self->positions, pair));
    const double a = crystal->species[pair.from], b = crystal->species[pair.to];
    const shape form = {{fmin(a, b), fmax(a, b), length / (shape_tolerance * crystal->spacing)}};
    int ordering = 0;
    classes[i] = classify(&list, &form, 1, harmonic_share(self, pair), &self->scratch, &ordering);
  }
  fg_cluster_terms *terms = self->terms;
  terms->bond_classes = rank_classes(&list, MOST_BOND_CLASSES, INFINITY, least_pair_share);
  double top = 0;
  for (int rank = 0; rank < terms->bond_classes; rank++) {
    for (int i = 0; i < close.count; i++) {
      if (classes[i] < 0 || list.classes[classes[i]].rank != rank) continue;
      top = fmax(top, list.classes[classes[i]].score);
      self->shares[rank] = list.classes[classes[i]].score / top;
      terms->bonds[terms->bond_count++] = (fg_bond_term){close.pairs[i], rank};
    }
    /* Beyond 20 bonds per site, the search for links would cost more than they could bring. */
    if (self->shares[rank] >= least_coupled_share && terms->bond_count <= 20 * crystal->basis_count)
      self->coupled_bonds = terms->bond_count;
  }
}

static fg_vec bond_vector(const chooser *self, int bond) {
  return fg_pair_vector(self->crystal, self->positions, self->terms->bonds[bond].pair);
}

static fg_vec midpoint(const chooser *self, int bond, fg_shift shift) {
  const fg_vec start = fg_vec_add(self->positions[self->terms->bonds[bond].pair.from], 1,
                                  fg_crystal_translation(self->crystal, shift));
  return fg_vec_add(start, 0.5, bond_vector(self, bond));
}

static fg_coupled_term reorder(fg_coupled_term term, int arity, const int *ordering) {
  fg_coupled_term result = term;
  for (int i = 0; i < arity; i++) {
    result.bonds[i] = term.bonds[ordering[i]];
    result.shifts[i] = fg_shift_add(term.shifts[ordering[i]], -1, term.shifts[ordering[0]]);
  }
  return result;
}

/* The classes of the bonds; for a link also their distance and angles. */
static shape shape_of(const chooser *self, const fg_coupled_term *term, int arity) {
  shape form = {{0}};
  for (int i = 0; i < arity; i++) form.values[i] = self->terms->bonds[term->bonds[i]].class_index;
  if (arity == 3) return form;
  const double unit = shape_tolerance * self->crystal->spacing;
  const fg_vec a = bond_vector(self, term->bonds[0]), b = bond_vector(self, term->bonds[1]);
  const fg_vec between = fg_vec_sub(midpoint(self, term->bonds[1], term->shifts[1]),
                                    midpoint(self, term->bonds[0], term->shifts[0]));
  form.values[2] = fg_vec_norm(between) / unit;
  form.values[3] = fabs(fg_vec_dot(between, a)) / (fg_vec_norm(a) * unit);
  form.values[4] = fabs(fg_vec_dot(between, b)) / (fg_vec_norm(b) * unit);
  form.values[5] = fabs(fg_vec_dot(a, b)) / (fg_vec_norm(a) * fg_vec_norm(b) * 2 * shape_tolerance);
  return form;
}

typedef struct {
  fg_coupled_terms found;
  class_list list;
} candidates;

static void propose(chooser *self, candidates *pool, fg_coupled_term term, double score) {
  fg_coupled_terms *found = &pool->found;
  const int orderings = found->arity == 2 ? 2 : 6;
  shape shapes[6];
  for (int o = 0; o < orderings; o++) {
    const fg_coupled_term reordered = reorder(term, found->arity, fg_orderings[o]);
    shapes[o] = shape_of(self, &reordered, found->arity);
  }
  for (int i = 0; i < found->arity; i++)
    score *= self->shares[self->terms->bonds[term.bonds[i]].class_index];
  int ordering = 0;
  term.class_index = classify(&pool->list, shapes, orderings, score, &self->scratch, &ordering);
  found->terms =
      fg_arena_reserve(&self->scratch, found->terms, found->count, found->count + 1, sizeof term);
  if (!self->scratch.failed)
    found->terms[found->count++] = reorder(term, found->arity, fg_orderings[ordering]);
}

/* The strongest terms get the richest polynomials; `per_site` counts the terms up to this class. */
static void set_degrees(int arity, int per_site, fg_coupled_class *chosen) {
  if (arity == 3) {
    chosen->degree = FG_TRIANGLE_DEGREE;
    chosen->total_degree = per_site <= 8 ? 6 : 4;
  } else {
    chosen->degree = per_site <= 20 ? 4 : per_site <= 70 ? 3 : 2;
    chosen->total_degree = 6;
  }
}

static fegen_status keep_best(chooser *self, candidates *pool, int most_classes, int per_site,
                              fg_coupled_terms *kept, fegen_error *error) {
  const int most = per_site * self->crystal->basis_count;
  kept->class_count = rank_classes(&pool->list, most_classes, most, 0);
  kept->terms = FG_NEW(self->arena, fg_coupled_term, most);
  kept->classes = FG_NEW(self->arena, fg_coupled_class, kept->class_count);
  for (int rank = 0; !self->arena->failed && rank < kept->class_count; rank++) {
    FG_TRY(fg_poll_before(&self->poll, (double)GLANCE_OPERATIONS * pool->found.count, error));
    for (int i = 0; i < pool->found.count; i++) {
      const term_class *owner = &pool->list.classes[pool->found.terms[i].class_index];
      if (owner->rank != rank) continue;
      kept->classes[rank].symmetries = owner->symmetries;
      kept->terms[kept->count] = pool->found.terms[i];
      kept->terms[kept->count++].class_index = rank;
    }
    set_degrees(kept->arity, kept->count / self->crystal->basis_count, &kept->classes[rank]);
  }
  return FEGEN_OK;
}

static bool same_shift(fg_shift a, fg_shift b) { return memcmp(&a, &b, sizeof a) == 0; }

typedef struct {
  int basis;
  fg_shift shift;
} site;

static site end_of(const chooser *self, int bond, fg_shift shift, int end) {
  const fg_pair pair = self->terms->bonds[bond].pair;
  return (site){end ? pair.to : pair.from, fg_shift_add(shift, end, pair.shift)};
}

/* Whether a link's bonds meet in a site; if so, `open` gets their other ends. */
static bool meet(const chooser *self, const fg_coupled_term *link, site open[2]) {
  for (int a = 0; a < 2; a++) {
    for (int b = 0; b < 2; b++) {
      const site first = end_of(self, link->bonds[0], link->shifts[0], a);
      const site second = end_of(self, link->bonds[1], link->shifts[1], b);
      if (first.basis != second.basis || !same_shift(first.shift, second.shift)) continue;
      open[0] = end_of(self, link->bonds[0], link->shifts[0], 1 - a);
      open[1] = end_of(self, link->bonds[1], link->shifts[1], 1 - b);
      return true;
    }
  }
  return false;
}

/* Closes a link with a third bond. That must be the last of the three, so that each triangle
 * arises once; no two sides of a proper triangle are the same bond in different cells. */
static bool close_triangle(const chooser *self, const site open[2], fg_coupled_term *term) {
  if (term->bonds[0] == term->bonds[1]) return false;
  const int lower = open[0].basis < open[1].basis ? open[0].basis : open[1].basis;
  for (int bond = self->first_bonds[lower]; bond >= 0; bond = self->next_bonds[bond]) {
    if (bond <= term->bonds[1]) continue;
    const fg_pair pair = self->terms->bonds[bond].pair;
    for (int end = 0; end < 2; end++) {
      const site from = open[end], to = open[1 - end];
      if (pair.from != from.basis || pair.to != to.basis ||
          !same_shift(fg_shift_add(from.shift, 1, pair.shift), to.shift))
        continue;
      term->bonds[2] = bond;
      term->shifts[2] = from.shift;
      return true;
    }
  }
  return false;
}

static double correlation(const chooser *self, const fg_coupled_term *link) {
  const fg_pair a = self->terms->bonds[link->bonds[0]].pair,
                b = self->terms->bonds[link->bonds[1]].pair;
  return fg_length_covariance(self->prior, self->positions, a, b, link->shifts[1]) /
         sqrt(fg_length_covariance(self->prior, self->positions, a, a, link->shifts[0]) *
              fg_length_covariance(self->prior, self->positions, b, b, link->shifts[0]));
}

static void list_bonds_by_site(chooser *self) {
  for (int b = 0; b < self->crystal->basis_count; b++) self->first_bonds[b] = -1;
  for (int bond = self->coupled_bonds - 1; bond >= 0; bond--) {
    int *first = &self->first_bonds[self->terms->bonds[bond].pair.from];
    self->next_bonds[bond] = *first;
    *first = bond;
  }
}

static fegen_status choose_coupled(chooser *self, fegen_error *error) {
  const fg_crystal *crystal = self->crystal;
  fg_vec *midpoints = FG_NEW(&self->scratch, fg_vec, self->coupled_bonds);
  self->first_bonds = FG_NEW(&self->scratch, int, crystal->basis_count);
  self->next_bonds = FG_NEW(&self->scratch, int, self->coupled_bonds);
  if (self->scratch.failed) return FG_NO_MEMORY(error);
  list_bonds_by_site(self);
  for (int bond = 0; bond < self->coupled_bonds; bond++)
    midpoints[bond] = midpoint(self, bond, (fg_shift){{0}});
  const double radius = link_reach * cbrt(fg_crystal_volume(crystal) / crystal->sites);
  const fg_pair_list close =
      fg_close_pairs(crystal, midpoints, self->coupled_bonds, radius, &self->scratch);

  candidates links = {.found.arity = 2, .list = open_class_list(close.count, &self->scratch)};
  candidates triangles = {.found.arity = 3, .list = open_class_list(close.count, &self->scratch)};
  for (int i = 0; i < close.count && !self->scratch.failed; i++) {
    FG_TRY(fg_poll_before(&self->poll, TERM_OPERATIONS, error));
    const fg_pair pair = close.pairs[i];
    fg_coupled_term term = {.bonds = {pair.from, pair.to}, .shifts = {[1] = pair.shift}};
    site open[2] = {0};
    const bool touching = meet(self, &term, open);
    /* A many-body potential couples bonds at one atom directly, whatever their correlation. */
    const double score = fabs(correlation(self, &term)) + (touching ? 0.2 : 0);
    if (score > 0.01) propose(self, &links, term, score);
    if (touching && close_triangle(self, open, &term)) propose(self, &triangles, term, 1);
  }
  if (self->scratch.failed) return FG_NO_MEMORY(error);
  FG_TRY(keep_best(self, &links, MOST_LINK_CLASSES, LINKS_PER_SITE, &self->terms->links, error));
  return keep_best(self, &triangles, MOST_TRIANGLE_CLASSES, TRIANGLES_PER_SITE,
                   &self->terms->triangles, error);
}

fegen_status fg_cluster_terms_choose(const fg_prior *prior, fg_arena *arena,
                                     fg_cluster_terms *terms, fegen_error *error) {
  *terms = (fg_cluster_terms){.links.arity = 2, .triangles.arity = 3};
  chooser self = {.prior = prior,
                  .crystal = prior->crystal,
                  .terms = terms,
                  .arena = arena,
                  .poll = fg_poll_open(prior->stop)};
  self.positions = fg_prior_positions(prior, &self.scratch);
  if (self.positions) choose_bonds(&self);
  fegen_status status = FEGEN_OK;
  if (!self.scratch.failed && !arena->failed) status = choose_coupled(&self, error);
  if (status == FEGEN_OK && prior->crystal->decoration)
    fg_choose_bond_kinds(prior, arena, &self.scratch, terms);
  const bool failed = self.scratch.failed || arena->failed;
  fg_arena_free(&self.scratch);
  return failed ? FG_NO_MEMORY(error) : status;
}
