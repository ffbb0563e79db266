/* What trains one kind of model, and the state that it works on. */
#ifndef FG_LEARNER_H
#define FG_LEARNER_H

#include "model/model.h"
#include "sample/frames.h"
#include "sample/target.h"

typedef struct fg_learner {
  /* Improves the model's map, and sets trainer->loss. */
  fegen_status (*step)(struct fg_learner *learner, fegen_error *error);
  /* The state beyond the model that a resumed run needs. */
  void (*write)(const struct fg_learner *learner, fg_archive *archive);
  void (*read)(fg_archive *archive, struct fg_learner *learner);
} fg_learner;

struct fegen_trainer {
  fegen_host host;
  fegen_train_options options;
  const fg_kernels *kernels;
  fegen_model *model;
  fg_target target;
  fg_frames frames;
  fg_device device; /* owns the learner */
  fg_learner *learner;
  bool prepared;
  int64_t iterations;
  double loss;
};

/* Failure shows in trainer->device.arena. */
fg_learner *fg_cluster_learner(fegen_trainer *trainer);

#endif
