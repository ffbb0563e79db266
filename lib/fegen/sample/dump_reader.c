#include "sample/dump_reader.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "support/arena.h"
#include "support/host.h"
#include "support/status.h"

enum { LONGEST_LINE = 1 << 16, MOST_COLUMNS = 1024 };

typedef struct {
  const fg_dump_request *request;
  fegen_error *error;
  gzFile file;
  long long line_number;
  char *line, **words;
  int word_count;
  bool at_end, has_box, has_count;
  bool is_cut_short; /* the file ends within a frame */
  fg_vec origin;
  fg_dump_frame frame;
  double *positions;
  bool *seen;
} reader;

static fegen_status reject(const reader *self, const char *problem) {
  return FG_FAIL(self->error, FEGEN_BAD_FILE, "dump file '%s', line %lld: %s", self->request->path,
                 self->line_number, problem);
}

static fegen_status corrupt(const reader *self) {
  return reject(self, "the frame is truncated or corrupt; remove it, or write the dump again");
}

/* A failure only if no whole frame came before; see fg_read_dump. */
static fegen_status cut_short(reader *self) {
  self->is_cut_short = true;
  return reject(self, "the file is truncated within its first frame; write the dump again");
}

static void split(reader *self, char *text) {
  char *rest = NULL;
  self->word_count = 0;
  for (char *word = strtok_r(text, " \t\r\n", &rest); word && self->word_count < MOST_COLUMNS;
       word = strtok_r(NULL, " \t\r\n", &rest))
    self->words[self->word_count++] = word;
}

/* Reads the next line that has words, or sets at_end. */
static fegen_status next_line(reader *self) {
  do {
    if (!gzgets(self->file, self->line, LONGEST_LINE)) {
      int code = Z_OK;
      gzerror(self->file, &code);
      self->at_end = true;
      self->word_count = 0;
      if (code == Z_BUF_ERROR) return cut_short(self); /* gzip's word for an early end */
      return code == Z_OK ? FEGEN_OK : corrupt(self);
    }
    self->line_number++;
    /* LAMMPS ends every line, so a missing newline means that a number may have lost digits. */
    if (!strchr(self->line, '\n'))
      return self->line_number > 1 && gzgetc(self->file) < 0
                 ? cut_short(self)
                 : reject(self, "this is not ASCII text; give a text dump of style atom or custom");
    const bool has_mark = self->line_number == 1 && strncmp(self->line, "\xEF\xBB\xBF", 3) == 0;
    split(self, self->line + (has_mark ? 3 : 0));
  } while (self->word_count == 0);
  return FEGEN_OK;
}

static fegen_status data_line(reader *self, int least_words) {
  FG_TRY(next_line(self));
  if (self->at_end) return cut_short(self);
  if (strcmp(self->words[0], "ITEM:") == 0) return corrupt(self);
  return self->word_count >= least_words
             ? FEGEN_OK
             : reject(self, "the line has too few columns; write the dump again");
}

static fegen_status number(const reader *self, int column, double *value) {
  char *end = NULL;
  *value = strtod(self->words[column], &end);
  if (*end == 0 && isfinite(*value)) return FEGEN_OK;
  char problem[128];
  snprintf(problem, sizeof problem, "'%.40s' is not a finite number; write the dump again",
           self->words[column]);
  return reject(self, problem);
}

static int column_of(const reader *self, const char *name) {
  for (int i = 2; i < self->word_count; i++)
    if (strcmp(self->words[i], name) == 0) return i - 2;
  return -1;
}

/* A triclinic dump gives the bounding box, from which the tilts have to be taken off. */
static fegen_status read_box(reader *self) {
  if (column_of(self, "abc") >= 0)
    return reject(self, "the box is general triclinic; write the dump without 'triclinic/general'");
  const bool tilted = column_of(self, "xy") >= 0;
  double bounds[3][3] = {{0}};
  for (int axis = 0; axis < 3; axis++) {
    FG_TRY(data_line(self, 2 + tilted));
    for (int k = 0; k < 2 + tilted; k++) FG_TRY(number(self, k, &bounds[axis][k]));
  }
  const double xy = bounds[0][2], xz = bounds[1][2], yz = bounds[2][2];
  self->origin = (fg_vec){
      {bounds[0][0] - fmin(0, xy) - fmin(0, xz), bounds[1][0] - fmin(0, yz), bounds[2][0]}};
  self->frame.box = (fg_mat){{{bounds[0][1] - bounds[0][0] - fabs(xy) - fabs(xz), 0, 0},
                              {xy, bounds[1][1] - bounds[1][0] - fabs(yz), 0},
                              {xz, yz, bounds[2][1] - bounds[2][0]}}};
  self->has_box = true;
  return FEGEN_OK;
}

static int compare_ids(const void *a, const void *b) {
  return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

typedef struct {
  int id, coordinates[3], count;
  bool scaled;
} columns;

static fegen_status find_columns(const reader *self, columns *found) {
  static const char *const names[4][3] = {
      {"xu", "yu", "zu"}, {"x", "y", "z"}, {"xsu", "ysu", "zsu"}, {"xs", "ys", "zs"}};
  *found = (columns){.id = column_of(self, "id"), .count = self->word_count - 2};
  for (int set = 0; found->id >= 0 && set < 4; set++) {
    int present = 0;
    for (int k = 0; k < 3; k++)
      present += (found->coordinates[k] = column_of(self, names[set][k])) >= 0;
    found->scaled = set >= 2;
    if (present == 3) return FEGEN_OK;
  }
  return reject(
      self,
      "the columns must include id and one of 'x y z', 'xu yu zu', 'xs ys zs' or 'xsu ysu zsu'");
}

static fegen_status read_atoms(reader *self) {
  const fg_dump_request *request = self->request;
  if (!self->has_box || !self->has_count)
    return reject(self, "the frame has no box or no number of atoms; write the dump again");
  columns layout;
  FG_TRY(find_columns(self, &layout));
  memset(self->seen, 0, request->atoms * sizeof *self->seen);
  for (int i = 0; i < request->atoms; i++) {
    FG_TRY(data_line(self, layout.count));
    double id = 0;
    fg_vec position;
    FG_TRY(number(self, layout.id, &id));
    for (int k = 0; k < 3; k++) FG_TRY(number(self, layout.coordinates[k], &position.x[k]));
    const int64_t key = fabs(id) < 1e18 && id == rint(id) ? (int64_t)id : -1;
    const int64_t *match = bsearch(&key, request->ids, request->atoms, sizeof key, compare_ids);
    if (!match || self->seen[match - request->ids])
      return reject(self,
                    "this atom ID is repeated, or is not in the crystal; dump the same atoms with "
                    "the same IDs");
    self->seen[match - request->ids] = true;
    if (layout.scaled)
      position = fg_vec_add(fg_vec_times(position, &self->frame.box), 1, self->origin);
    memcpy(self->positions + 3 * (match - request->ids), position.x, sizeof position.x);
  }
  return FEGEN_OK;
}

/* The items that have one value on the next line. */
static fegen_status read_value(reader *self) {
  const char item = self->words[1][0];
  const bool is_step = strcmp(self->words[1], "TIMESTEP") == 0;
  FG_TRY(data_line(self, 1));
  if (item == 'U')
    return !self->request->units[0] || strcmp(self->words[0], self->request->units) == 0
               ? FEGEN_OK
               : reject(self, "the dump has other units than this run; write it in the same units");
  double value = 0;
  FG_TRY(number(self, 0, &value));
  if (is_step) self->frame.timestep = fabs(value) < 1e18 ? (long long)value : 0;
  if (item != 'N') return FEGEN_OK;
  self->has_count = true;
  return value == self->request->atoms
             ? FEGEN_OK
             : reject(self,
                      "the frame has another number of atoms than the crystal; dump the group "
                      "'all' of the same crystal");
}

/* Sets at_end instead if there is no further frame. */
static fegen_status read_frame(reader *self) {
  self->has_box = self->has_count = false;
  for (bool begun = false;; begun = true) {
    FG_TRY(next_line(self));
    if (self->at_end) return begun ? cut_short(self) : FEGEN_OK;
    const char *item =
        self->word_count >= 2 && strcmp(self->words[0], "ITEM:") == 0 ? self->words[1] : "";
    if (strcmp(item, "ATOMS") == 0) return read_atoms(self);
    if (strcmp(item, "BOX") == 0)
      FG_TRY(read_box(self));
    else if (!strcmp(item, "TIMESTEP") || !strcmp(item, "TIME") || !strcmp(item, "UNITS") ||
             !strcmp(item, "NUMBER"))
      FG_TRY(read_value(self));
    else
      return reject(self,
                    "expected an 'ITEM:' line of LAMMPS; give a text dump of style atom or custom");
  }
}

static fegen_status open_dump(reader *self, fg_arena *arena) {
  self->line = FG_NEW(arena, char, LONGEST_LINE);
  self->words = FG_NEW(arena, char *, MOST_COLUMNS);
  self->frame.positions = self->positions = FG_NEW(arena, double, 3 * (size_t)self->request->atoms);
  self->seen = FG_NEW(arena, bool, self->request->atoms);
  if (arena->failed) return FG_NO_MEMORY(self->error);
  self->file = gzopen(self->request->path, "rb");
  if (self->file) return FEGEN_OK;
  return FG_FAIL(self->error, FEGEN_IO_ERROR, "cannot read dump file '%s': %s; check its name",
                 self->request->path, strerror(errno));
}

fegen_status fg_read_dump(const fegen_host *host, const fg_dump_request *request,
                          fg_frame_handler handler, void *user, fegen_error *error) {
  fg_arena arena = {0};
  reader self = {.request = request, .error = error};
  fegen_status status = fg_host_agree(host, open_dump(&self, &arena), error);
  for (long long frames = 0; status == FEGEN_OK && self.file; frames++) {
    status = read_frame(&self);
    /* A killed run leaves its last frame unfinished. Ranks may see a growing file end at different
     * places, so the first end counts for all. */
    const bool ends_early = self.is_cut_short && frames > 0;
    status = fg_host_agree(host, ends_early ? FEGEN_OK : status, error);
    double ends[2] = {self.at_end, ends_early};
    fg_host_sum(host, ends, 2);
    if (status == FEGEN_OK && ends[1] > 0)
      fg_warn(host,
              "dump file '%s' is truncated within its last frame; the %lld whole frames are used",
              request->path, frames);
    if (status != FEGEN_OK || ends[0] + ends[1] > 0) break;
    status = handler(&self.frame, user, error);
  }
  if (self.file) gzclose(self.file);
  fg_arena_free(&arena);
  return status;
}
