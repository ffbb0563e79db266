/* One line of text for each temperature. */
#include "report/account.h"
#include "report/quantities.h"
#include "support/atomic_file.h"

static void print_table(FILE *file, const void *content) {
  const fg_job_account *job = content;
  const fg_quantities columns = fg_quantities_of(&job->points[0]);
  fputc('#', file);
  for (int k = 0; k < FG_QUANTITY_COUNT; k++) {
    fprintf(file, " %s", columns.items[k].key);
    if (columns.items[k].has_error) fprintf(file, " %s_error", columns.items[k].key);
  }
  for (int i = 0; i < job->point_count; i++) {
    const fg_quantities row = fg_quantities_of(&job->points[i]);
    for (int k = 0; k < FG_QUANTITY_COUNT; k++) {
      fprintf(file, "%c%.10g", k == 0 ? '\n' : ' ', row.items[k].value);
      if (row.items[k].has_error) fprintf(file, " %.3g", row.items[k].error);
    }
  }
  fputc('\n', file);
}

fegen_status fg_write_table(const fegen_host *host, const char *path, const fg_job_account *job,
                            fegen_error *error) {
  return fg_write_file(host, path, print_table, job, error);
}
