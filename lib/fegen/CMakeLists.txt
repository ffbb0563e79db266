# The library knows nothing of LAMMPS, and this folder builds alone.
cmake_minimum_required(VERSION 3.20)
project(libfegen VERSION 0.1.0 LANGUAGES C)

find_package(OpenMP REQUIRED COMPONENTS C)
find_package(Threads REQUIRED)

# Sets up an imported target, or stops with the name of the Debian package that provides it. If
# FEGEN_<target>_WHEEL names a folder, that is the only place to look.
function(fegen_require target header package)
  set(place PATH_SUFFIXES openblas)
  if(FEGEN_${target}_WHEEL)
    set(place PATHS "${FEGEN_${target}_WHEEL}" PATH_SUFFIXES include lib lib64 NO_DEFAULT_PATH)
  endif()
  find_path(FEGEN_${target}_INCLUDE ${header} ${place})
  find_library(FEGEN_${target}_LIBRARY NAMES ${ARGN} ${place})
  if(NOT FEGEN_${target}_INCLUDE OR NOT FEGEN_${target}_LIBRARY)
    message(FATAL_ERROR "FEGEN needs ${header} and its library (on Debian: ${package}). Install them, "
                        "add their prefix to CMAKE_PREFIX_PATH, or take them from wheels: see docs/install.md.")
  endif()
  add_library(fegen_${target} UNKNOWN IMPORTED GLOBAL)
  set_target_properties(fegen_${target} PROPERTIES IMPORTED_LOCATION "${FEGEN_${target}_LIBRARY}"
                        INTERFACE_INCLUDE_DIRECTORIES "${FEGEN_${target}_INCLUDE}")
endfunction()
fegen_require(cblas cblas.h libopenblas-dev openblas cblas blas scipy_openblas)
fegen_require(lapacke lapacke.h liblapacke-dev lapacke openblas scipy_openblas)
fegen_require(spglib spglib.h libsymspg-dev symspg)
fegen_require(zlib zlib.h zlib1g-dev z)
if(FEGEN_cblas_WHEEL)
  target_compile_definitions(fegen_cblas INTERFACE FEGEN_SCIPY_OPENBLAS)
else()
  find_package(LAPACK REQUIRED)
  target_link_libraries(fegen_lapacke INTERFACE ${LAPACK_LIBRARIES})
endif()

function(fegen_c_settings target)
  set_target_properties(${target} PROPERTIES C_STANDARD 11 C_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/include")
  target_compile_definitions(${target} PRIVATE _XOPEN_SOURCE=700 FEGEN_VERSION="${PROJECT_VERSION}")
  target_compile_options(${target} PRIVATE -fno-math-errno)
  target_link_libraries(${target} PRIVATE OpenMP::OpenMP_C)
endfunction()

file(GLOB sources CONFIGURE_DEPENDS backend/*.c backend/cpu/dispatch.c crystal/*.c molecule/*.c sparse/*.c diagram/*.c binary/*.c estimate/*.c keywords/*.c
     phase/*.c workflow/*.c stats/*.c surrogate/*.c sampler/*.c limit/*.c liquid/*.c model/*.c prior/*.c quantum/*.c alloy/*.c report/*.c response/*.c sample/*.c support/*.c train/*.c
     transport/*.c)
add_library(fegen STATIC ${sources})
fegen_c_settings(fegen)
target_include_directories(fegen INTERFACE "${PROJECT_SOURCE_DIR}/include")
target_link_libraries(fegen PRIVATE fegen_cblas fegen_lapacke fegen_spglib fegen_zlib Threads::Threads m)

# The kernels are compiled once per instruction set; backend/cpu/dispatch.c picks one at run time.
file(GLOB kernel_sources CONFIGURE_DEPENDS backend/cpu/*_kernels.c backend/cpu/table.c)
set(instruction_sets portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND instruction_sets avx2 avx512)
  set(avx2_flags -mavx2 -mfma)
  set(avx512_flags -mavx512f -mfma)
endif()
foreach(isa ${instruction_sets})
  add_library(fegen_${isa} OBJECT ${kernel_sources})
  fegen_c_settings(fegen_${isa})
  target_compile_definitions(fegen_${isa} PRIVATE FG_ISA=${isa})
  target_compile_options(fegen_${isa} PRIVATE -ffp-contract=fast ${${isa}_flags})
  target_sources(fegen PRIVATE $<TARGET_OBJECTS:fegen_${isa}>)
endforeach()

option(FEGEN_KOKKOS "Build the Kokkos back end" OFF)
if(FEGEN_KOKKOS)
  enable_language(CXX) # here, where the library that links its objects is
  add_subdirectory(backend/kokkos)
endif()
