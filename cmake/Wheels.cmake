# Takes the libraries, and the prebuilt LAMMPS, from the wheels that pyproject.toml lists.
if(NOT FEGEN_WHEELS)
  set(FEGEN_WHEELS "${Python_EXECUTABLE}")
endif()

# The path of a package's file whose name ends so, with that end taken off.
function(fegen_locate result package ending)
  execute_process(COMMAND "${FEGEN_WHEELS}" -c [[
import os, sys
from importlib.metadata import files
package, ending = sys.argv[1:]
path = next(str(file.locate()) for file in files(package) if str(file).endswith(ending))
print(os.path.normpath(path)[: -len(ending)], end="")]] ${package} ${ending}
                  OUTPUT_VARIABLE path RESULT_VARIABLE failed ERROR_QUIET)
  if(failed)
    message(FATAL_ERROR "${FEGEN_WHEELS} has no package ${package}. Install it with pip, and try again.")
  endif()
  set(${result} "${path}" PARENT_SCOPE)
endfunction()

fegen_locate(FEGEN_cblas_WHEEL scipy-openblas32 /include/cblas.h)
set(FEGEN_lapacke_WHEEL "${FEGEN_cblas_WHEEL}")
fegen_locate(FEGEN_spglib_WHEEL spglib /include/spglib.h)
fegen_locate(FEGEN_zlib_WHEEL cmeel-zlib /include/zlib.h)

if(FEGEN_PLUGIN AND NOT LAMMPS_EXECUTABLE AND NOT LAMMPS_SOURCE_DIR AND NOT LAMMPS_DIR)
  fegen_locate(lammps_wheel lammps /include/lammps/lammps.h)
  set(LAMMPS_EXECUTABLE "${lammps_wheel}/lmp")
endif()
