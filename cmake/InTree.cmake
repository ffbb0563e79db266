# FEGEN as a LAMMPS package. tools/install-in-tree.sh copies this to Modules/Packages/FEGEN.cmake.
enable_language(C)
option(FEGEN_KOKKOS "Build FEGEN's Kokkos back end" ${PKG_KOKKOS})
add_subdirectory("${LAMMPS_LIB_SOURCE_DIR}/fegen" "${CMAKE_BINARY_DIR}/fegen")
target_link_libraries(lammps PRIVATE $<BUILD_INTERFACE:fegen>)
