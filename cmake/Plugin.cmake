# fegenplugin.so, and the bin/lmp that starts the host LAMMPS with it.
set(LAMMPS_SIZES smallbig CACHE STRING "The host's LAMMPS_SIZES: smallbig or bigbig")
option(LAMMPS_MPI "Whether the host was built with MPI" ON)

if(EXISTS "${LAMMPS_SOURCE_DIR}/src/lammpsplugin.h")
  set(lammps_headers "${LAMMPS_SOURCE_DIR}/src")
elseif(EXISTS "${LAMMPS_SOURCE_DIR}/lammpsplugin.h")
  set(lammps_headers "${LAMMPS_SOURCE_DIR}")
else()
  message(FATAL_ERROR "LAMMPS_SOURCE_DIR ('${LAMMPS_SOURCE_DIR}') holds no lammpsplugin.h. Set it to "
                      "the source of your LAMMPS, or run 'make' to have one built.")
endif()
get_filename_component(lammps_root "${lammps_headers}/.." ABSOLUTE)
find_program(LAMMPS_EXECUTABLE NAMES lmp lmp_mpi lmp_serial HINTS "${lammps_root}/build" "${lammps_root}/../build" "${lammps_headers}"
             DOC "The host's lmp, which bin/lmp starts")

file(GLOB style_sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/src/FEGEN/*.cpp")
add_library(fegen_styles OBJECT ${style_sources})
set_target_properties(fegen_styles PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(fegen_styles PUBLIC "${PROJECT_SOURCE_DIR}/src/FEGEN")
target_include_directories(fegen_styles SYSTEM PUBLIC "${lammps_headers}")
string(TOUPPER "${LAMMPS_SIZES}" sizes)
target_compile_definitions(fegen_styles PUBLIC LAMMPS_${sizes})
target_link_libraries(fegen_styles PUBLIC fegen)
if(LAMMPS_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  target_link_libraries(fegen_styles PUBLIC MPI::MPI_CXX)
else()
  target_include_directories(fegen_styles SYSTEM PUBLIC "${lammps_headers}/STUBS")
endif()

# LAMMPS's symbols come from the host at load time. The plugin stays mapped after an unload,
# because OpenMP's idle threads would crash in code that had gone.
add_library(fegenplugin MODULE "${PROJECT_SOURCE_DIR}/src/FEGEN/plugin/fegenplugin.cpp")
target_link_libraries(fegenplugin PRIVATE fegen_styles)
target_link_options(fegenplugin PRIVATE "LINKER:-z,nodelete" "LINKER:--exclude-libs,ALL")
set_target_properties(fegenplugin PROPERTIES PREFIX "")

set(launcher_host "${LAMMPS_EXECUTABLE}")
if(LAMMPS_EXECUTABLE)
  set(launcher_plugins "${PROJECT_BINARY_DIR}")
  set(launcher_potentials "${PROJECT_SOURCE_DIR}/potentials")
  configure_file("${PROJECT_SOURCE_DIR}/cmake/lmp.in" "${PROJECT_BINARY_DIR}/bin/lmp" @ONLY)
else()
  set(launcher_host lmp)
  message(STATUS "No lmp found, so bin/lmp is not made. Set LAMMPS_EXECUTABLE to get it.")
endif()
