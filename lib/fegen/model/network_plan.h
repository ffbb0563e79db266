/* The graph network that the EGNN and the coupling flow share: its graph, sizes and parameters.
 * docs/theory.md gives its equations. */
#ifndef FG_NETWORK_PLAN_H
#define FG_NETWORK_PLAN_H

#include "crystal/neighbours.h"
#include "prior/prior.h"
#include "support/random.h"

enum {
  FG_MOST_LAYERS = 32,
  FG_MOST_WIDTH = 512,
  FG_MOST_FREQUENCIES = 16,
  FG_MOST_NEIGHBOURS = 200,
  FG_SITE_HARMONICS = 5
};

typedef struct {
  int copies; /* separate networks of this shape */
  int layers, width;
  int frequencies; /* of the edge vectors' sinusoids; with 0 the network is equivariant */
  int inputs;      /* features per site that change from call to call */
  int head;        /* outputs per site beside the force; may be 0 */
} fg_network_shape;

/* Where a dense layer lies in the parameters: [inputs][outputs], then the bias if it has one. */
typedef struct {
  int inputs, outputs, offset;
  bool biased;
} fg_matrix;

typedef struct {
  fg_matrix ends;                  /* h -> the parts of both ends in an edge's first layer */
  fg_matrix geometry, message;     /* phi_e */
  fg_matrix move_hidden, move;     /* phi_x */
  fg_matrix update_hidden, update; /* phi_h; empty where nothing reads the result */
} fg_layer_plan;

typedef struct {
  fg_network_shape shape;
  fg_pair_list graph; /* each pair is an edge in both directions */
  int site_features;
  fg_matrix embed_sites, embed_inputs, head;
  fg_matrix stiffness; /* the EGNN's factor of z, from the time; empty with a head */
  fg_layer_plan layers[FG_MOST_LAYERS];
  int copy_size, parameter_count;
  float *parameters;
} fg_network_plan;

/* Joins the fewest whole shells that give this many neighbours. The outputs start at zero. */
fegen_status fg_network_plan_create(const fg_prior *prior, fg_network_shape shape, int neighbours,
                                    uint64_t seed, fg_arena *arena, fg_network_plan *plan,
                                    fegen_error *error);
/* Calls `visit` for each matrix of one copy. */
void fg_network_visit(const fg_network_plan *plan, void (*visit)(fg_matrix matrix, void *user),
                      void *user);
/* Sinusoids of the position in the primitive cell, and the species. */
void fg_site_features(const fg_crystal *crystal, int basis, float *features);

void fg_network_plan_write(const fg_network_plan *plan, fg_archive *archive);
void fg_network_plan_read(fg_archive *archive, const fg_crystal *crystal, fg_arena *arena,
                          fg_network_plan *plan);

#endif
