/* One line of text for each temperature. */
#include "report/account.h"
#include "report/quantities.h"
#include "support/atomic_file.h"

typedef struct {
  fg_rows rows;
  const fg_units *units;
} table;

/* A line of names, and one of units. */
static void print_head(FILE *file, const table *self) {
  const fg_quantities columns = self->rows.row(self->rows.items, 0);
  fputc('#', file);
  for (const fg_quantity *column = columns.items; column->key; column++) {
    fprintf(file, " %s", column->key);
    if (column->has_error) fprintf(file, " %s_error", column->key);
  }
  if (!*self->units->names[FG_ENERGY]) return;
  fputs("\n#", file);
  for (const fg_quantity *column = columns.items; column->key; column++) {
    const char *unit = self->units->names[column->dimension];
    for (int copy = 0; copy <= column->has_error; copy++) fprintf(file, " %s", *unit ? unit : "-");
  }
}

static void print_table(FILE *file, const void *content) {
  const fg_rows *rows = &((const table *)content)->rows;
  print_head(file, content);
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
  const table content = {fg_point_rows(job->points, job->point_count), job->units};
  return fg_write_file(host, path, print_table, &content, error);
}

fegen_status fg_write_melting_table(const fegen_host *host, const char *path,
                                    const fg_melting_account *account, fegen_error *error) {
  const table content = {fg_pass_rows(account), account->units};
  return fg_write_file(host, path, print_table, &content, error);
}
