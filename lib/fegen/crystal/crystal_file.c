/* A crystal in a model file. */
#include "crystal/decoration.h"

void fg_crystal_write(const fg_crystal *crystal, fg_archive *archive) {
  const fg_mat box = fg_crystal_box(crystal);
  fg_archive_put(archive, "crystal.lattice", FG_F64, 9, &crystal->lattice);
  fg_archive_put(archive, "crystal.box", FG_F64, 9, &box);
  fg_archive_put(archive, "crystal.basis", FG_F64, 3 * (size_t)crystal->basis_count,
                 crystal->basis);
  fg_archive_put(archive, "crystal.species", FG_I32, crystal->basis_count, crystal->species);
  fg_archive_put_real(archive, "crystal.spacing", crystal->spacing);
  fg_decoration_write(crystal, archive);
}

void fg_crystal_read(fg_archive *archive, fg_arena *arena, fg_crystal *crystal) {
  const size_t count = fg_archive_length(archive, "crystal.species");
  fg_mat box = {0};
  fg_archive_require(archive, count >= 1 && count <= FG_MOST_BASIS_SITES, "crystal.species");
  fg_archive_get(archive, "crystal.lattice", FG_F64, 9, &crystal->lattice);
  fg_archive_get(archive, "crystal.box", FG_F64, 9, &box);
  crystal->basis_count = (int)count;
  crystal->basis = fg_archive_take(archive, "crystal.basis", FG_F64, 3 * count, arena);
  crystal->species = fg_archive_take(archive, "crystal.species", FG_I32, count, arena);
  crystal->spacing = fg_archive_real(archive, "crystal.spacing");
  if (crystal->species && !fg_crystal_index_species(crystal, arena)) archive->arena.failed = true;
  if (fg_archive_require(archive, crystal->spacing > 0, "crystal.spacing") &&
      fg_archive_require(archive, fg_crystal_fill_box(crystal, &box) < 1e-6 && crystal->sites > 1,
                         "crystal.box"))
    fg_decoration_read(archive, arena, crystal);
}
