# clang-tidy spends most of its time in the headers of LAMMPS, Kokkos and GoogleTest, so it reads a
# target's C++ files as one. These targets are never built: they give tools/lint.sh its commands.
file(REMOVE_RECURSE "${PROJECT_BINARY_DIR}/lint")
foreach(target fegen_styles fegen_kokkos fegen_kokkos_portable guarded_device library_tests script_tests adapter_tests)
  if(NOT TARGET ${target})
    continue()
  endif()
  get_target_property(folder ${target} SOURCE_DIR)
  get_target_property(sources ${target} SOURCES)
  list(TRANSFORM sources PREPEND "${folder}/" REGEX "^[^/]")
  list(TRANSFORM sources REPLACE "(.+)" "#include \"\\1\" // NOLINT(bugprone-suspicious-include)\n")
  # The path analyser enters included files only from a file of this name.
  set(unified "${PROJECT_BINARY_DIR}/lint/UnifiedSource_${target}.cpp")
  file(WRITE "${unified}" ${sources})
  add_library(lint_${target} OBJECT EXCLUDE_FROM_ALL "${unified}")
  target_include_directories(lint_${target} PRIVATE $<TARGET_PROPERTY:${target},INCLUDE_DIRECTORIES>)
  target_compile_definitions(lint_${target} PRIVATE $<TARGET_PROPERTY:${target},COMPILE_DEFINITIONS>)
  # Other projects' headers are not marked as such here; clang-tidy picks out our own warnings.
  target_compile_options(lint_${target} PRIVATE -Wno-error)
endforeach()
