#include "crystal/decoration.h"

#include "support/status.h"

fegen_status fg_check_vacancy_limit(int vacancies, fegen_error *error) {
  if (vacancies <= FG_MOST_VACANCIES) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_TOO_LARGE,
                 "the lattice has %d vacancies and the limit is %d; use fewer, or a smaller box",
                 vacancies, FG_MOST_VACANCIES);
}

static fg_decoration *new_decoration(int sites, fg_arena *arena) {
  fg_decoration *decoration = FG_NEW(arena, fg_decoration, 1);
  if (!decoration) return NULL;
  decoration->species = FG_NEW(arena, int, sites);
  decoration->offsets = FG_NEW(arena, fg_vec, sites);
  decoration->species_indices = FG_NEW(arena, int, sites);
  decoration->vacancies = FG_NEW(arena, int, sites);
  return arena->failed ? NULL : decoration;
}

/* The lowest label above `after`, or FG_VACANT. */
static int next_label(const fg_decoration *decoration, int sites, int after) {
  int next = FG_VACANT;
  for (int site = 0; site < sites; site++) {
    const int label = decoration->species[site];
    if (label > after && (next == FG_VACANT || label < next)) next = label;
  }
  return next;
}

static void derive(fg_decoration *decoration, int sites) {
  for (int site = 0; site < sites; site++) {
    if (decoration->species[site] != FG_VACANT) continue;
    decoration->species_indices[site] = -1;
    decoration->vacancies[decoration->vacancy_count++] = site;
  }
  int label = next_label(decoration, sites, FG_VACANT);
  for (int index = 0; label != FG_VACANT; index++, label = next_label(decoration, sites, label))
    for (int site = 0; site < sites; site++)
      if (decoration->species[site] == label) decoration->species_indices[site] = index;
}

bool fg_decorate_parent(const fg_parent *parent, const int *species, fg_arena *arena,
                        fg_crystal *crystal) {
  *crystal = parent->crystal;
  crystal->basis = fg_arena_copy(arena, crystal->basis, crystal->basis_count, sizeof(fg_vec));
  crystal->species = fg_arena_copy(arena, crystal->species, crystal->basis_count, sizeof(int));
  fg_decoration *decoration = crystal->decoration = new_decoration(crystal->sites, arena);
  if (!decoration || !fg_crystal_index_species(crystal, arena)) return false;
  for (int site = 0; site < crystal->sites; site++) {
    const int atom = parent->occupants[site];
    decoration->species[site] = atom < 0 ? FG_VACANT : species[atom];
    if (atom >= 0) decoration->offsets[site] = parent->offsets[atom];
  }
  derive(decoration, crystal->sites);
  return true;
}

bool fg_holds_whole_boxes(const fg_crystal *crystal, const fg_crystal *before) {
  for (int k = 0; k < 3; k++)
    if (fg_crystal_cell(before, crystal->box[k]) != 0) return false;
  return true;
}

bool fg_decoration_repeat(const fg_crystal *before, fg_arena *arena, fg_crystal *crystal) {
  fg_decoration *decoration = crystal->decoration = new_decoration(crystal->sites, arena);
  if (!decoration) return false;
  const int width = crystal->basis_count;
  for (int site = 0; site < crystal->sites; site++) {
    const int cell = fg_crystal_cell(before, fg_crystal_shift(crystal, site / width));
    decoration->species[site] = before->decoration->species[cell * width + site % width];
    decoration->offsets[site] = before->decoration->offsets[cell * width + site % width];
  }
  derive(decoration, crystal->sites);
  return true;
}

void fg_decoration_write(const fg_crystal *crystal, fg_archive *archive) {
  const fg_decoration *decoration = crystal->decoration;
  if (!decoration) return;
  fg_archive_put(archive, "decoration.species", FG_I32, crystal->sites, decoration->species);
  fg_archive_put(archive, "decoration.offsets", FG_F64, 3 * (size_t)crystal->sites,
                 decoration->offsets);
}

void fg_decoration_read(fg_archive *archive, fg_arena *arena, fg_crystal *crystal) {
  const size_t sites = fg_archive_length(archive, "decoration.species");
  if (sites == 0 ||
      !fg_archive_require(archive, sites == (size_t)crystal->sites, "decoration.species"))
    return;
  fg_decoration *decoration = crystal->decoration = new_decoration(crystal->sites, arena);
  archive->arena.failed |= !decoration;
  if (!decoration) return;
  fg_archive_get(archive, "decoration.species", FG_I32, sites, decoration->species);
  fg_archive_get(archive, "decoration.offsets", FG_F64, 3 * sites, decoration->offsets);
  derive(decoration, crystal->sites);
  fg_archive_require(
      archive, decoration->vacancy_count <= FG_MOST_VACANCIES && fg_crystal_atoms(crystal) > 1,
      "decoration.species");
}
