# FEGEN as a LAMMPS package. tools/install-in-tree.sh copies this to Modules/Packages/FEGEN.cmake.
include("${CMAKE_CURRENT_LIST_DIR}/FEGENOldestLammps.cmake")
file(STRINGS "${LAMMPS_SOURCE_DIR}/version.h" fegen_lammps_version REGEX "define LAMMPS_VERSION")
string(REGEX MATCH "[0-9]+ [A-Z][a-z]+ [0-9]+" fegen_lammps_version "${fegen_lammps_version}")
fegen_refuse_old_lammps("${fegen_lammps_version}")

enable_language(C)
option(FEGEN_KOKKOS "Build FEGEN's Kokkos back end" ${PKG_KOKKOS})
add_subdirectory("${LAMMPS_LIB_SOURCE_DIR}/fegen" "${CMAKE_BINARY_DIR}/fegen")
target_include_directories(lammps PRIVATE "${LAMMPS_LIB_SOURCE_DIR}/fegen")
target_link_libraries(lammps PRIVATE $<BUILD_INTERFACE:fegen>)
