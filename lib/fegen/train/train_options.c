#include "train/train_options.h"

#include "model/network_plan.h"
#include "support/status.h"

enum { MOST_PAIRED = 2048, SIZE_COUNT = 6 };

fegen_train_options fegen_train_defaults(double kt, uint64_t seed) {
  return (fegen_train_options){.kt = kt, .seed = seed};
}

static fegen_status check_ranges(const fegen_train_options *options, fegen_error *error) {
  const struct {
    const char *name;
    double value, least, most;
  } ranges[] = {
      {"the number of frames", options->frames, 1, INT32_MAX},
      {options->pairing == FEGEN_PAIRING_OT ? "with 'pairing ot', batch" : "batch", options->batch,
       1, options->pairing == FEGEN_PAIRING_OT ? MOST_PAIRED : FG_MOST_BATCH},
      {"layers", options->layers, 1, FG_MOST_LAYERS},
      {"messages", options->messages, 1, FG_MOST_LAYERS},
      {"width", options->width, 1, FG_MOST_WIDTH},
      {"neighbors", options->neighbours, 1, FG_MOST_NEIGHBOURS},
      {"bins", options->bins, 2, FG_MOST_BINS},
      {"frequencies", options->frequencies, 1, FG_MOST_FREQUENCIES},
      {"rate", options->rate, 0, 1},
      {"clip", options->clip, 0, 1e30},
      {"decay", options->weight_decay, 0, 1},
      {"the Einstein crystal's sd", options->einstein_sd, 0, 1e30}};
  for (size_t i = 0; i < sizeof ranges / sizeof *ranges; i++)
    if (ranges[i].value != 0 &&
        !(ranges[i].value >= ranges[i].least && ranges[i].value <= ranges[i].most))
      return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "%s must be between %g and %g, not %g",
                     ranges[i].name, ranges[i].least, ranges[i].most, ranges[i].value);
  return FEGEN_OK;
}

fegen_status fg_check_train_options(const fegen_train_options *options, fegen_error *error) {
  if (!(options->kt > 0 && isfinite(options->kt)))
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the temperature must be positive");
  if (!fg_model_type_of(options->model) || options->loss > FEGEN_LOSS_PLAIN ||
      options->data > FEGEN_DATA_GIVEN || options->pairing > FEGEN_PAIRING_OT ||
      options->optimizer > FEGEN_OPTIMIZER_SCHEDULE_FREE)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "unknown model, loss, data, pairing or optimizer; see fegen.h");
  if (options->pairing == FEGEN_PAIRING_OT && options->model != FEGEN_MODEL_EGNN)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "'pairing ot' is for 'model egnn'; leave it out, or use that model");
  if (options->pairing == FEGEN_PAIRING_OT && options->loss == FEGEN_LOSS_FORCE)
    return FG_FAIL(
        error, FEGEN_BAD_ARGUMENT,
        "the force loss holds only for independent pairs; use 'loss plain' with 'pairing ot'");
  if (options->data == FEGEN_DATA_GIVEN && !fg_model_type_of(options->model)->open_field)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "'model %s' does not train on frames; leave 'data' out",
                   fg_model_type_of(options->model)->name);
  return check_ranges(options, error);
}

static void choose(int *option, double value) {
  if (*option == 0) *option = (int)value;
}

void fg_fill_train_options(int sites, fegen_train_options *options) {
  /* A fit's noise depends on the number of atoms that it sees. */
  if (options->model == FEGEN_MODEL_CLUSTER)
    choose(&options->frames, fmin(240, fmax(16, 50000.0 / sites)));
  choose(&options->frames,
         (options->loss == FEGEN_LOSS_PLAIN ? 4 : 1) * fmin(4000, fmax(200, 200000.0 / sites)));
  choose(&options->batch, 2 * FG_LANES);
  options->batch = (options->batch + FG_LANES - 1) / FG_LANES * FG_LANES;
  choose(&options->layers, options->model == FEGEN_MODEL_COUPLING ? 2 : 3);
  choose(&options->messages, 2);
  choose(&options->width, options->model == FEGEN_MODEL_COUPLING ? 24 : 32);
  choose(&options->neighbours, 12);
  choose(&options->bins, 6);
  choose(&options->frequencies, 1);
  if (options->clip == 0) options->clip = 5;
}

void fg_train_options_write(const fegen_train_options *options, fg_archive *archive) {
  const int sizes[SIZE_COUNT] = {options->layers,     options->messages, options->width,
                                 options->neighbours, options->bins,     options->frequencies};
  fg_archive_put(archive, "train.sizes", FG_I32, SIZE_COUNT, sizes);
  fg_archive_put_integer(archive, "train.data", options->data);
  fg_archive_put_integer(archive, "train.optimizer", options->optimizer);
  fg_archive_put_integer(archive, "train.batch", options->batch);
  fg_archive_put_real(archive, "train.rate", options->rate);
  fg_archive_put_real(archive, "train.clip", options->clip);
  fg_archive_put_real(archive, "train.weight_decay", options->weight_decay);
}

void fg_train_options_read(fg_archive *archive, const fegen_model *model,
                           fegen_train_options *options) {
  options->model = model->kind;
  options->loss = model->loss;
  options->pairing = model->pairing;
  options->einstein_sd = model->prior.einstein_sd;
  int sizes[SIZE_COUNT] = {0};
  int *const targets[SIZE_COUNT] = {&options->layers, &options->messages,
                                    &options->width,  &options->neighbours,
                                    &options->bins,   &options->frequencies};
  fg_archive_get(archive, "train.sizes", FG_I32, SIZE_COUNT, sizes);
  for (int i = 0; i < SIZE_COUNT; i++) *targets[i] = sizes[i];
  options->data = (fegen_data)fg_archive_integer(archive, "train.data", 0, FEGEN_DATA_GIVEN);
  options->optimizer = (fegen_optimizer)fg_archive_integer(archive, "train.optimizer", 0,
                                                           FEGEN_OPTIMIZER_SCHEDULE_FREE);
  choose(&options->batch, (double)fg_archive_integer(archive, "train.batch", 1, FG_MOST_BATCH));
  if (options->rate == 0) options->rate = fg_archive_real(archive, "train.rate");
  if (options->clip == 0) options->clip = fg_archive_real(archive, "train.clip");
  if (options->weight_decay == 0)
    options->weight_decay = fg_archive_real(archive, "train.weight_decay");
}
