/* One line of text for each temperature. */
#include "report/account.h"
#include "report/quantities.h"
#include "support/atomic_file.h"

static void print_table(FILE *file, const void *content) {
  const fg_rows *rows = content;
  const fg_quantities columns = rows->row(rows->items, 0);
  fputc('#', file);
  for (int k = 0; columns.items[k].key; k++) {
    fprintf(file, " %s", columns.items[k].key);
    if (columns.items[k].has_error) fprintf(file, " %s_error", columns.items[k].key);
  }
  for (int i = 0; i < rows->count; i++) {
    const fg_quantities row = rows->row(rows->items, i);
    for (int k = 0; row.items[k].key; k++) {
      fprintf(file, "%c%.10g", k == 0 ? '\n' : ' ', row.items[k].value);
      if (row.items[k].has_error) fprintf(file, " %.3g", row.items[k].error);
    }
  }
  fputc('\n', file);
}

fegen_status fg_write_table(const fegen_host *host, const char *path, const fg_job_account *job,
                            fegen_error *error) {
  const fg_rows rows = fg_point_rows(job->points, job->point_count);
  return fg_write_file(host, path, print_table, &rows, error);
}

fegen_status fg_write_melting_table(const fegen_host *host, const char *path,
                                    const fg_melting_account *account, fegen_error *error) {
  const fg_rows rows = fg_pass_rows(account);
  return fg_write_file(host, path, print_table, &rows, error);
}
