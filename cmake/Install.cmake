# The installed tree and the release archive. Nothing in them depends on where they are put.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# The library as users get it: shared, so that it brings its dependencies, with fegen.h's symbols.
file(CONFIGURE OUTPUT shared.c CONTENT "#include \"fegen.h\"\n")
file(CONFIGURE OUTPUT shared.map CONTENT "{ global: fegen_*; local: *; };\n")
add_library(fegen_shared SHARED "${PROJECT_BINARY_DIR}/shared.c")
target_link_libraries(fegen_shared PRIVATE fegen)
# As one word, since Kokkos's nvcc_wrapper moves archives away from the options around them.
target_link_options(fegen_shared PRIVATE "LINKER:--whole-archive,$<TARGET_FILE:fegen>,--no-whole-archive")
target_link_options(fegen_shared PRIVATE "LINKER:--version-script,${PROJECT_BINARY_DIR}/shared.map")
target_include_directories(fegen_shared INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(fegen_shared PROPERTIES OUTPUT_NAME fegen EXPORT_NAME fegen SOVERSION 0)

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/fegen")
install(TARGETS fegen_shared EXPORT fegen)
install(EXPORT fegen NAMESPACE fegen:: FILE fegenConfig.cmake DESTINATION "${package_folder}")
write_basic_package_version_file(fegenConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/fegenConfigVersion.cmake" DESTINATION "${package_folder}")
install(FILES lib/fegen/include/fegen.h TYPE INCLUDE)
install(FILES README.md LICENSE DESTINATION "${CMAKE_INSTALL_DATADIR}/fegen")
install(DIRECTORY potentials examples docs DESTINATION "${CMAKE_INSTALL_DATADIR}/fegen"
        REGEX "${outputs_of_examples}" EXCLUDE)

if(FEGEN_PLUGIN)
  install(TARGETS fegenplugin DESTINATION "${CMAKE_INSTALL_LIBDIR}/fegen")
  set(prefix [[$(dirname "$(readlink -f "$0")")/..]])
  set(launcher_plugins "${prefix}/${CMAKE_INSTALL_LIBDIR}/fegen")
  set(launcher_potentials "${prefix}/${CMAKE_INSTALL_DATADIR}/fegen/potentials")
  configure_file(cmake/lmp.in lmp-fegen @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/lmp-fegen" TYPE BIN)
endif()

set(CPACK_GENERATOR TGZ)
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_IGNORE_FILES "/\\\\.git/" "^${PROJECT_SOURCE_DIR}/build[^/]*/" "/log\\\\.")
include(CPack)
