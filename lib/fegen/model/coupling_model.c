/* A coupling flow as a model: its start, and its part of the file. */
#include "model/coupling.h"
#include "support/status.h"

/* The published flow alternates between x and the auxiliary a = x + xi. On the harmonic prior the
 * combinations turn evenly instead: shifts along four or more directions can remove any cubic
 * term, which those along two cannot. */
static fg_channel_map choose_basis(bool published, int update, int updates) {
  const double angle = M_PI * (update + 0.5) / updates, half = sqrt(0.5);
  if (!published) return (fg_channel_map){{{-sin(angle), cos(angle)}, {cos(angle), sin(angle)}}};
  return update % 2 ? (fg_channel_map){{{half, half}, {1, 0}}}
                    : (fg_channel_map){{{1, 0}, {half, half}}};
}

static fegen_status create(fegen_model *model, const fegen_train_options *options,
                           fegen_error *error) {
  fg_coupling_model *coupling = model->map = FG_NEW(&model->arena, fg_coupling_model, 1);
  if (!coupling) return FG_NO_MEMORY(error);
  const fg_network_shape shape = {.copies = 2 * options->layers,
                                  .layers = options->messages,
                                  .width = options->width,
                                  .frequencies = options->frequencies,
                                  .inputs = 3,
                                  .head = 9 * options->bins};
  for (int update = 0; update < shape.copies; update++)
    coupling->bases[update] = choose_basis(model->prior.einstein_sd > 0, update, shape.copies);
  return fg_network_plan_create(&model->prior, shape, options->neighbours, options->seed,
                                &model->arena, &coupling->plan, error);
}

static void write_coupling(const fegen_model *model, fg_archive *archive) {
  const fg_coupling_model *coupling = model->map;
  fg_network_plan_write(&coupling->plan, archive);
  fg_archive_put(archive, "coupling.bases", FG_F64, 4 * (size_t)coupling->plan.shape.copies,
                 coupling->bases);
}

static void read_coupling(fg_archive *archive, fegen_model *model) {
  fg_coupling_model *coupling = model->map = FG_NEW(&model->arena, fg_coupling_model, 1);
  archive->arena.failed |= !coupling;
  if (!coupling) return;
  fg_network_plan_read(archive, &model->crystal, &model->arena, &coupling->plan);
  const fg_network_shape shape = coupling->plan.shape;
  if (!fg_archive_require(archive, shape.inputs == 3 && shape.head >= 18 && shape.head % 9 == 0,
                          "network.shape"))
    return;
  fg_archive_get(archive, "coupling.bases", FG_F64, 4 * (size_t)shape.copies, coupling->bases);
  for (int update = 0; update < shape.copies; update++)
    fg_archive_require(archive, fabs(fg_channel_determinant(coupling->bases[update])) > 0.01,
                       "coupling.bases");
}

const fg_model_type fg_coupling_type = {.name = "coupling",
                                        .create = create,
                                        .write = write_coupling,
                                        .read = read_coupling,
                                        .open_mover = fg_coupling_open_mover};
