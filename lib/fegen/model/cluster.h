/* The cluster model: velocity = grad Phi in z, with Phi linear in its coefficients. They are kept
 * at a few times, and interpolated by a polynomial. */
#ifndef FG_CLUSTER_H
#define FG_CLUSTER_H

#include "model/cluster_terms.h"
#include "model/model.h"

enum { FG_CLUSTER_NODES = 5 };

typedef struct {
  fg_cluster_terms terms;
  double times[FG_CLUSTER_NODES];
  double *coefficients; /* [node][fg_coefficient_count] */
  /* Coefficients for the time 1 itself, where Phi is minus the excess energy as nearly as its terms
   * allow. NULL unless a job has fitted them; no file holds them. */
  double *surrogate_energy;
} fg_cluster;

/* Between models of the same terms. */
void fg_cluster_copy_coefficients(const fg_cluster *from, fg_cluster *to);

/* The terms and their work arrays on a device. */
typedef struct {
  fg_cluster_layout layout;
  float *u, *shapes;
} fg_cluster_work;

/* Failure shows in device->arena. */
fg_cluster_work fg_cluster_upload(const fegen_model *model, fg_device *device);
/* The scale of displacements within the bond lengths; see fg_bond_measure. */
float fg_cluster_reach(const fegen_model *model, double time);
fg_field *fg_cluster_open_field(const fegen_model *model, fg_device *device);

#endif
