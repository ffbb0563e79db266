/* Each sample's work as a text table. */
#include "estimate/estimator.h"
#include "support/atomic_file.h"

static void print_work(FILE *file, const void *content) {
  const fegen_estimator *estimator = content;
  const bool both = fegen_estimator_work(estimator, 1) != NULL;
  fputs("# Reduced work of the whole crystal, counted from prior to target on both sides\n", file);
  fputs(both ? "# sample forward backward\n" : "# sample forward\n", file);
  for (int64_t i = 0; i < estimator->count; i++) {
    fprintf(file, "%lld %.15g", (long long)i + 1, estimator->forward[i]);
    if (both) fprintf(file, " %.15g", estimator->backward[i]);
    fputc('\n', file);
  }
}

fegen_status fegen_estimator_write_work(const fegen_estimator *estimator, const char *path,
                                        fegen_error *error) {
  return fg_write_file(&estimator->host, path, print_work, estimator, error);
}
