/* The cluster potential Phi as the kernels see it; docs/theory.md defines it.
 * Each bond, link and triangle is listed for cell 0 and repeats in every cell. On a decorated
 * lattice the bonds are listed for every cell. */
#ifndef FG_CLUSTER_LAYOUT_H
#define FG_CLUSTER_LAYOUT_H

enum {
  FG_PAIR_TERMS = 8, /* powers 0.. of the stretch, in d Phi / d length */
  /* Links and triangles have powers from 1 up to a degree, in each of their stretches. */
  FG_LINK_DEGREE = 4,
  FG_LINK_TERMS = FG_LINK_DEGREE * FG_LINK_DEGREE,
  FG_TRIANGLE_DEGREE = 3,
  FG_TRIANGLE_TERMS = FG_TRIANGLE_DEGREE * FG_TRIANGLE_DEGREE * FG_TRIANGLE_DEGREE
};

/* The rows that a coupled bond has in `shapes`. Derivatives are with respect to its vector. */
enum {
  FG_SHAPE_STRETCH = 0,
  FG_SHAPE_SLOPE = 1,     /* three rows: the stretch's gradient */
  FG_SHAPE_SPREAD = 4,    /* slope . C slope */
  FG_SHAPE_CURVATURE = 5, /* tr(C Hessian) of the stretch */
  FG_SHAPE_PULL = 6,      /* d Phi / d stretch; zero between kernels */
  FG_SHAPE_ROWS = 7
};

typedef struct {
  int from, to;     /* basis sites */
  int cell_map;     /* where, in cell_maps, to find the cell of `to` */
  int coefficients; /* offset */
  float vector[3], length;
  float inverse_spread; /* 1 / the length's standard deviation under the prior */
  float covariance[9];  /* of the vector */
} fg_bond;

typedef struct {
  int bonds[2], cell_map, coefficients;
  int degree;          /* 2 to FG_LINK_DEGREE; higher coefficients are zero */
  float covariance[9]; /* of the first bond's vector with the second's */
} fg_link;

typedef struct {
  int bonds[3], cell_maps[2], coefficients;
  float covariances[3][9]; /* of bonds 0 and 1, 0 and 2, 1 and 2 */
} fg_triangle;

/* A bond's part in a link or a triangle. */
typedef struct {
  int term, role;   /* the bond is the term's bonds[role] */
  int cell_maps[3]; /* from its cell to that of each of the term's bonds */
} fg_membership;

/* Those of bond b begin at members[starts[b]], in the order of their terms. */
typedef struct {
  const int *starts;
  const fg_membership *members;
} fg_memberships;

/* A site's part in a bond. */
typedef struct {
  int bond, cell_map; /* from the site's cell to the bond's */
  float sign;         /* 1 at its `to`, and -1 at its `from` */
} fg_bond_end;

typedef struct {
  int cells, basis_count, bond_count;
  int coupled_bonds;    /* the first so many bonds occur in links or triangles */
  int bond_copies;      /* 1, or `cells` */
  const fg_bond *bonds; /* [bond][copy] */
  const fg_link *links;
  const fg_triangle *triangles;
  const int *cell_maps; /* tables of `cells` entries: each cell moved by one shift */

  /* The same terms as each bond and site sees them, for kernels that gather. */
  fg_memberships in_links, in_triangles;
  const int *end_starts; /* for each basis site, into `ends` */
  const fg_bond_end *ends;
} fg_cluster_layout;

typedef struct {
  int begin, end;
} fg_range;

typedef struct {
  fg_range pairs, links, triangles;
  const float *coefficients;
} fg_cluster_selection;

#endif
