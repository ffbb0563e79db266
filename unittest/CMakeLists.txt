find_package(GTest REQUIRED)
include(GoogleTest)

function(fegen_add_tests target)
  add_executable(${target} ${ARGN})
  target_include_directories(${target} PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
  target_compile_definitions(${target} PRIVATE FEGEN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_compile_options(${target} PRIVATE -O0) # compiling the tests takes longer than their own code
  if(ARGC GREATER 2)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 6)
  endif()
  target_link_libraries(${target} PRIVATE GTest::gmock)
endfunction()

file(GLOB library_sources CONFIGURE_DEPENDS library/*.cpp)
fegen_add_tests(library_tests ${library_sources})
set_source_files_properties(library/toys.cpp PROPERTIES COMPILE_OPTIONS -O2)
target_include_directories(library_tests PRIVATE "${PROJECT_SOURCE_DIR}/lib/fegen")
target_link_libraries(library_tests PRIVATE fegen GTest::gtest_main fegen_zlib)
if(TARGET fegen_kokkos)
  get_target_property(device_sources fegen_kokkos FEGEN_DEVICE_SOURCES)
endif()
if(device_sources)
  add_library(guarded_device STATIC guarded_device/guarded_device.cpp ${device_sources})
  set_target_properties(guarded_device PROPERTIES UNITY_BUILD ON)
  target_include_directories(guarded_device PRIVATE "${PROJECT_SOURCE_DIR}/lib/fegen")
  target_compile_options(guarded_device PRIVATE -O1)
  if(NOT TARGET Kokkos::kokkos)
    find_package(Kokkos REQUIRED)
  endif()
  target_link_libraries(guarded_device PRIVATE fegen Kokkos::kokkos)
  target_compile_definitions(library_tests PRIVATE FEGEN_HAS_GUARDED_DEVICE)
  target_link_libraries(library_tests PRIVATE guarded_device)
endif()
gtest_discover_tests(library_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 300 LABELS library
                     ENVIRONMENT OMP_WAIT_POLICY=passive)

# It replaces functions of OpenBLAS, under names that the wheel's does not have.
if(NOT FEGEN_cblas_WHEEL)
  fegen_add_tests(blas_tests host/openmp_blas_test.cpp)
  target_include_directories(blas_tests PRIVATE "${PROJECT_SOURCE_DIR}/lib/fegen")
  target_link_libraries(blas_tests PRIVATE fegen GTest::gtest_main)
  add_test(NAME Blas.LeavesTheHostsThreads COMMAND blas_tests)
endif()

# The manual's C program. fix ti/spring gives its crystal 3.8398(6), and it asks for an error of 0.001.
set(manual_page "${PROJECT_SOURCE_DIR}/docs/c-api.md")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${manual_page}")
file(READ "${manual_page}" page)
string(REGEX MATCH "```c\n([^`]*)```" block "${page}")
file(CONFIGURE OUTPUT manual_example.c CONTENT "@CMAKE_MATCH_1@" @ONLY)
add_executable(manual_example "${CMAKE_CURRENT_BINARY_DIR}/manual_example.c")
target_link_libraries(manual_example PRIVATE fegen m)
add_test(NAME Manual.TheCProgramGivesItsCrystalsFreeEnergy COMMAND manual_example)
set_tests_properties(Manual.TheCProgramGivesItsCrystalsFreeEnergy PROPERTIES LABELS manual
                     PASS_REGULAR_EXPRESSION "beta F/N = 3\\.8(3[6-9]|4[0-2])[0-9] .* trust code 0")

foreach(case OldLammpsIsRefused OldLammpsIsRefusedInTree TheReleaseIncludesItsUpdate TheHostsStringAbiIsMatched
             AWheelGetsTheMpiOfItsEnvironment)
  add_test(NAME Configure.${case} COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/host/configure_test.sh" ${case})
  set_tests_properties(Configure.${case} PROPERTIES ENVIRONMENT "CMAKE=${CMAKE_COMMAND};CXX=${CMAKE_CXX_COMPILER}")
endforeach()

if(NOT FEGEN_PLUGIN OR NOT LAMMPS_EXECUTABLE OR lammps_mpi STREQUAL none)
  message(STATUS "The tests of the LAMMPS styles need the plugin, LAMMPS_EXECUTABLE and MPI")
  return()
endif()

# Containers run as root and may have fewer cores than a test has ranks. A single rank needs no daemon,
# and an ended job no seconds of grace.
set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1
    OMPI_MCA_odls_base_sigkill_timeout=0 OMPI_MCA_ess_singleton_isolated=1 OMP_NUM_THREADS=1)
list(JOIN mpi_environment " " mpi_environment_line)

file(GLOB script_sources CONFIGURE_DEPENDS lammps/*.cpp)
fegen_add_tests(script_tests ${script_sources})
target_compile_definitions(script_tests PRIVATE FEGEN_LMP="${PROJECT_BINARY_DIR}/bin/lmp"
                           FEGEN_MPIEXEC="${MPIEXEC_EXECUTABLE}" FEGEN_ENVIRONMENT="${mpi_environment_line}")
target_link_libraries(script_tests PRIVATE GTest::gtest_main)
add_dependencies(script_tests fegenplugin)
gtest_discover_tests(script_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 300 LABELS lammps)

add_test(NAME Python.Tests COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/python/run.sh" "${PROJECT_BINARY_DIR}")
set_tests_properties(Python.Tests PROPERTIES COST 100 TIMEOUT 600 LABELS python ENVIRONMENT "${mpi_environment}")

# A plugin that was built for another update of the host's release.
fegen_add_plugin(other_update "${lammps_version} - Update 99")
add_test(NAME Plugin.RefusesAnotherUpdateByName
         COMMAND sh -c "echo 'plugin load other_update.so' | \"$0\" -log none" "${PROJECT_BINARY_DIR}/bin/lmp")
set_tests_properties(Plugin.RefusesAnotherUpdateByName PROPERTIES LABELS lammps
  ENVIRONMENT "${mpi_environment};LD_LIBRARY_PATH=${CMAKE_CURRENT_BINARY_DIR}:$ENV{LD_LIBRARY_PATH}"
  PASS_REGULAR_EXPRESSION "built for LAMMPS ${lammps_version} - Update 99, and this is ${lammps_release}\\. Rebuild")

get_filename_component(lammps_binary_dir "${LAMMPS_EXECUTABLE}" DIRECTORY)
find_library(LAMMPS_LIBRARY NAMES lammps lammps_mpi HINTS "${lammps_binary_dir}" "${lammps_binary_dir}/../lib")
if(LAMMPS_LIBRARY AND NOT lammps_old_abi) # which GoogleTest's library would not match
  file(GLOB adapter_sources CONFIGURE_DEPENDS adapter/*.cpp)
  fegen_add_tests(adapter_tests ${adapter_sources})
  target_link_libraries(adapter_tests PRIVATE fegen_styles "${LAMMPS_LIBRARY}")
  if(mpi_prefix)
    target_link_libraries(adapter_tests PRIVATE "${mpi_prefix}/lib/libmpi.so.12")
  endif()
  # Open MPI never frees what it starts with, in libraries that are unloaded before they can be named.
  set(leak_options ASAN_OPTIONS=detect_leaks=0)
  foreach(ranks 1 2)
    add_test(NAME Adapter.Ranks${ranks}
             COMMAND "${MPIEXEC_EXECUTABLE}" -n ${ranks} $<TARGET_FILE:adapter_tests>)
    set_tests_properties(Adapter.Ranks${ranks} PROPERTIES PROCESSORS ${ranks} COST 100 TIMEOUT 300 LABELS "lammps;adapter"
      ENVIRONMENT "${mpi_environment};${leak_options};LAMMPS_POTENTIALS=${PROJECT_SOURCE_DIR}/potentials:${lammps_potentials};LD_LIBRARY_PATH=${lammps_library_path}")
  endforeach()
endif()

# A serial LAMMPS has a small MPI of its own, with fewer functions and other signatures.
if(EXISTS "${LAMMPS_SOURCE_DIR}/src/STUBS/mpi.h")
  add_test(NAME Styles.CompileWithoutMpi
           COMMAND "${CMAKE_CXX_COMPILER}" -std=c++17 -fsyntax-only "-I${LAMMPS_SOURCE_DIR}/src/STUBS"
                   "-I$<JOIN:$<TARGET_PROPERTY:fegen_styles,INCLUDE_DIRECTORIES>,;-I>"
                   "${PROJECT_BINARY_DIR}/lint/UnifiedSource_fegen_styles.cpp"
           COMMAND_EXPAND_LISTS)
endif()
