# Injected into the host LAMMPS's own build by tools/build-lammps.sh. Most of that build is
# spent parsing the same few headers, so they are precompiled.
function(fegen_precompile_lammps_headers)
  set(headers pointers.h error.h memory.h atom.h modify.h force.h update.h domain.h comm.h)
  list(TRANSFORM headers PREPEND "${LAMMPS_SOURCE_DIR}/")
  list(TRANSFORM headers REPLACE "(.+)" "$<$<COMPILE_LANGUAGE:CXX>:\\1>")
  target_precompile_headers(lammps PRIVATE ${headers})
endfunction()
cmake_language(DEFER CALL fegen_precompile_lammps_headers)
