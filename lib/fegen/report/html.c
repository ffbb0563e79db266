#include "report/html.h"

#include <string.h>

#include "report/plot.h"

static const char page_head[] =
    "<!DOCTYPE html>\n"
    "<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" "
    "content=\"width=device-width\">\n"
    "<style>\n"
    "body { font: 15px/1.5 system-ui, sans-serif; max-width: 1040px; margin: 2em auto; padding: 0 "
    "1em; color: #222 }\n"
    "table { border-collapse: collapse; font-variant-numeric: tabular-nums }\n"
    "th, td { text-align: left; padding: 2px 1.5em 2px 0; border-bottom: 1px solid #e4e4e4; "
    "overflow-wrap: anywhere }\n"
    "th { font-weight: 500; color: #555; overflow-wrap: normal }\n"
    "section { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), "
    "1fr)); gap: 1em 2em; align-items: start }\n"
    "figure { margin: 1em 0 0; max-width: 520px } figcaption { font-weight: 600 } svg { font-size: "
    "12px } .grid { stroke: #e4e4e4 }\n"
    ".good, .bad { padding: .5em 1em; border-radius: 4px; background: #e6f4ea } .bad { background: "
    "#fce8e6 }\n"
    "</style>\n";

void fg_print_page_start(FILE *file, const char *title) {
  fprintf(file, "%s<title>FEGEN %s</title>\n<h1>FEGEN %s</h1>\n", page_head, title, title);
}

static void print_escaped(FILE *file, const char *text) {
  for (; *text; text++) fprintf(file, strchr("<>&'\"", *text) ? "&#%d;" : "%c", *text);
}

static void print_quantity(FILE *file, const fg_quantity *quantity) {
  /* Counts stay whole, and the share of effective samples is known to a few percent. */
  const bool is_rough = quantity->dimension == FG_NUMBER && fabs(quantity->value) < 1;
  if (quantity->error > 0)
    fputs(fg_rounded((fegen_average){quantity->value, quantity->error}, "±").text, file);
  else
    fprintf(file, "%.*g", is_rough ? 3 : 7, quantity->value);
}

void fg_print_verdict(FILE *file, const char *subject, fegen_trust trust, const char *advice) {
  if (trust == FEGEN_TRUSTED) {
    fputs("<p class=good>Trust code 0: no problem found.\n", file);
    return;
  }
  fprintf(file, "<p class=bad>Do not trust %s. Trust code %d: ", subject, trust);
  print_escaped(file, advice);
  fputs(".\n", file);
}

void fg_print_quantities(FILE *file, const fg_units *units, const char *heading,
                         const fg_quantities *quantities) {
  fprintf(file, "<h2>%s</h2><table>\n", heading);
  for (const fg_quantity *quantity = quantities->items; quantity->key; quantity++) {
    if (quantity->is_optional && quantity->value == 0) continue;
    fprintf(file, "<tr><th>%s<td>", quantity->label);
    print_quantity(file, quantity);
    fprintf(file, " %s\n", units->names[quantity->dimension]);
  }
  fputs("</table>", file);
}

void fg_print_rows(FILE *file, const fg_units *units, const char *heading, fg_rows rows) {
  const fg_quantities columns = rows.row(rows.items, 0);
  fprintf(file, "<h2>%s</h2><table><tr>", heading);
  for (const fg_quantity *column = columns.items; column->key; column++)
    if (column->is_headline)
      fprintf(file, "<th>%s", fg_labelled(units, column->dimension, column->label).text);
  for (int i = 0; i < rows.count; i++) {
    const fg_quantities row = rows.row(rows.items, i);
    fputs("\n<tr>", file);
    for (const fg_quantity *quantity = row.items; quantity->key; quantity++) {
      if (!quantity->is_headline) continue;
      fputs("<td>", file);
      print_quantity(file, quantity);
    }
  }
  fputs("</table>", file);
}

void fg_print_context(FILE *file, const char *const *context) {
  fputs("<h2>Input</h2><table>\n", file);
  for (const char *const *pair = context; pair && pair[0] && pair[1]; pair += 2) {
    fputs("<tr><th>", file);
    print_escaped(file, pair[0]);
    fputs("<td>", file);
    print_escaped(file, pair[1]);
    fputc('\n', file);
  }
  fputs("</table>", file);
}

/* Where all pairs of types would be too many lines, only the like ones. */
void fg_print_distribution(FILE *file, const fg_units *units, const fg_fluid *fluid,
                           const fg_radial_distribution *distribution) {
  const fg_text distance = fg_labelled(units, FG_LENGTH, "r");
  fg_plot plot = {
      .title = "Radial distribution of the liquid", .x_label = distance.text, .y_label = "g(r)"};
  fg_plot_point points[FG_MOST_SERIES][FG_RADIAL_BINS];
  char names[FG_MOST_SERIES][48];
  const int types = fluid->slots.types;
  int count = 0;
  for (int a = 0; a < types; a++) {
    for (int b = a; b < (fg_type_pairs(fluid) > FG_MOST_SERIES ? a + 1 : types); b++, count++) {
      for (int bin = 0; bin < FG_RADIAL_BINS; bin++)
        points[count][bin] = (fg_plot_point){(bin + 0.5) * distribution->range / FG_RADIAL_BINS,
                                             distribution->of[fg_type_pair(a, b)][bin], 0};
      snprintf(names[count], sizeof *names, "types %d, %d", fluid->labels[a], fluid->labels[b]);
      plot.series[count] =
          (fg_series){types > 1 ? names[count] : NULL, points[count], FG_RADIAL_BINS};
    }
  }
  fg_print_plot(file, &plot);
}
