/* A model is a crystal, a prior and a learned map. Each kind of map implements fg_model_type. */
#ifndef FG_MODEL_H
#define FG_MODEL_H

#include "crystal/sites.h"
#include "model/mover.h"
#include "sample/target.h"

/* Where a field adds its divergence. */
typedef struct {
  double weight;
  double *sums; /* per sample, on the device */
  /* Unless this is 0, a field that takes probes estimates its divergence from so many random
   * vectors, and adds each one's estimate to probe_sums[probe][sample of a full launch]. */
  int probes;
  fg_key key;
  uint32_t first_part;
  uint64_t first_sample;
  double *probe_sums;
  fg_cancellation cancellation; /* for a field that takes many passes over it */
} fg_divergence;

/* A velocity of z, for times from 0 (the prior) to 1 (the target), on a device that owns it. */
typedef struct fg_field {
  /* `divergence` may be NULL. */
  void (*evaluate)(struct fg_field *field, fg_launch launch, double time, const float *z,
                   float *velocity, const fg_divergence *divergence);
  /* Adds the model's surrogate energy, less a constant. NULL if it has none. */
  void (*add_surrogate_energy)(struct fg_field *field, fg_launch launch, const float *z,
                               double *sums);
  bool takes_probes;
} fg_field;

typedef struct {
  const char *name;
  /* Makes the identity map, in model->map. The prior is ready. NULL, like the next two, if the
   * map stays the identity. */
  fegen_status (*create)(fegen_model *model, const fegen_train_options *options,
                         fegen_error *error);
  void (*write)(const fegen_model *model, fg_archive *archive);
  void (*read)(fg_archive *archive, fegen_model *model);
  /* NULL unless the map is a flow along a velocity. Failure shows in device->arena. */
  fg_field *(*open_field)(const fegen_model *model, fg_device *device);
  /* NULL unless the map is a bijection in closed form. Its weights average over so many samples of
   * its auxiliary variables; one gives the joint weights. Failure shows in device->arena. */
  fg_mover *(*open_mover)(const fegen_model *model, int auxiliaries, fg_device *device);
} fg_model_type;

struct fegen_model {
  fg_arena arena;
  fegen_model_kind kind;
  fegen_loss loss; /* fixes the path from prior to target; see model/path.h */
  fegen_pairing pairing;
  double kt;
  char units[32];
  int64_t evaluations; /* spent on it so far */
  fg_mat box;          /* as the caller gave it */
  double volume;
  bool needs_prior;  /* it has been moved, and its prior is a surrogate */
  bool moved;        /* from the box or temperature of its training or its file */
  bool strained;     /* to fit the box in which it was read */
  bool drifted;      /* its training chains did, in this box and at this temperature */
  bool is_expensive; /* as in fg_target; a job sets it, and no file keeps it */
  fg_crystal crystal;
  fg_binding binding;
  fg_site_constraint constraint;
  fg_prior prior;
  void *map;
};

extern const fg_model_type fg_cluster_type, fg_egnn_type, fg_coupling_type;

/* Within the rounding of a unit conversion. */
static inline bool fg_is_same_temperature(double kt, double other) {
  return fabs(kt / other - 1) <= 1e-9;
}
/* NULL for an unknown kind. */
const fg_model_type *fg_model_type_of(fegen_model_kind kind);
/* The caller's potential, for this model's crystal and temperature. */
fg_target fg_model_target(const fegen_model *model, const fegen_host *host);
/* A model whose prior and map are still to be made. The atoms are on their sites. */
fegen_status fg_model_create(const fegen_crystal *crystal, const fegen_train_options *options,
                             bool wants_small_cell, fegen_model **model, fegen_error *error);
void fg_model_write(const fegen_model *model, fg_archive *archive);

/* How far the caller's crystal may be from a model's. Each includes those before it. */
typedef enum { FG_SAME_BOX, FG_SAME_CELL, FG_LIKE_CELL } fg_model_fit;

fegen_status fg_model_read(fg_archive *archive, const fegen_crystal *crystal, fg_model_fit fit,
                           fegen_model **model, fegen_error *error);
/* As writing it and reading it for the same cell, but without factorising the prior again. */
fegen_status fg_model_copy(const fegen_model *model, const fegen_crystal *crystal,
                           fegen_model **copy, fegen_error *error);

#endif
