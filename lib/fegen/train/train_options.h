/* Checking a training run's options, and choosing those left open. */
#ifndef FG_TRAIN_OPTIONS_H
#define FG_TRAIN_OPTIONS_H

#include "model/model.h"

enum { FG_MOST_BATCH = 1 << 16 };

fegen_status fg_check_train_options(const fegen_train_options *options, fegen_error *error);
void fg_fill_train_options(int sites, fegen_train_options *options);
void fg_train_options_write(const fegen_train_options *options, fg_archive *archive);
/* What the file fixes replaces what was asked; the rest fills what was left open. */
void fg_train_options_read(fg_archive *archive, const fegen_model *model,
                           fegen_train_options *options);

#endif
