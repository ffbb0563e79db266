/* Which bonds, links (two bonds) and triangles (three) the cluster potential has. Terms of the
 * same shape form a class and share coefficients. Lists are sorted by class. */
#ifndef FG_CLUSTER_TERMS_H
#define FG_CLUSTER_TERMS_H

#include "backend/cluster_layout.h"
#include "crystal/neighbours.h"
#include "prior/prior.h"

typedef struct {
  fg_pair pair;
  int class_index;
} fg_bond_term;

typedef struct {
  int bonds[3];
  fg_shift shifts[3]; /* of each bond's cell; the first is zero */
  int class_index;
} fg_coupled_term;

typedef struct {
  int symmetries;   /* a bit for each of fg_orderings that leaves the shape unchanged */
  int degree;       /* in each stretch */
  int total_degree; /* in all together */
} fg_coupled_class;

typedef struct {
  int arity, count, class_count;
  fg_coupled_term *terms;
  fg_coupled_class *classes;
} fg_coupled_terms;

/* See bond_kinds.h. */
typedef struct {
  int class_index, labels[2];
} fg_bond_kind;

enum { FG_MOST_BOND_KINDS = 96 };

typedef struct {
  int bond_count, bond_classes;
  fg_bond_term *bonds;
  fg_coupled_terms links, triangles;
  /* A bond has the first kind that suits it and whose largest extension it is within. */
  int kind_count;
  fg_bond_kind *kinds;
  double *kind_extensions;
} fg_cluster_terms;

/* The orderings of three bonds; the first two are those of two. */
extern const int fg_orderings[6][3];

fegen_status fg_cluster_terms_choose(const fg_prior *prior, fg_arena *arena,
                                     fg_cluster_terms *terms, fegen_error *error);

/* A coefficient vector holds the factor of z.z / 2, then the pair, link and triangle classes, and
 * then the kinds of bond. */
static inline int fg_pair_offset(int class_index) { return 1 + FG_PAIR_TERMS * class_index; }
static inline int fg_link_offset(const fg_cluster_terms *terms, int class_index) {
  return fg_pair_offset(terms->bond_classes) + FG_LINK_TERMS * class_index;
}
static inline int fg_triangle_offset(const fg_cluster_terms *terms, int class_index) {
  return fg_link_offset(terms, terms->links.class_count) + FG_TRIANGLE_TERMS * class_index;
}
static inline int fg_kind_offset(const fg_cluster_terms *terms, int kind) {
  return fg_triangle_offset(terms, terms->triangles.class_count) + FG_PAIR_TERMS * kind;
}
static inline int fg_coefficient_count(const fg_cluster_terms *terms) {
  return fg_kind_offset(terms, terms->kind_count);
}

/* The bonds of the class that begins there. */
static inline fg_range fg_class_from(const fg_cluster_terms *terms, int begin) {
  int end = begin;
  while (end < terms->bond_count &&
         terms->bonds[end].class_index == terms->bonds[begin].class_index)
    end++;
  return (fg_range){begin, end};
}

#endif
