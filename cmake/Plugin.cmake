# fegenplugin.so, and the bin/lmp that starts the host LAMMPS with it.
file(GLOB style_sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/src/FEGEN/*.cpp")
add_library(fegen_styles OBJECT ${style_sources})
# As one file, since nearly all of each one's time goes on the same headers.
set_target_properties(fegen_styles PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(fegen_styles PUBLIC "${PROJECT_SOURCE_DIR}/src/FEGEN" "${PROJECT_SOURCE_DIR}/lib/fegen")
target_link_libraries(fegen_styles PUBLIC fegen fegen_host)

# LAMMPS's symbols come from the host at load time. The plugin stays mapped after an unload,
# because OpenMP's idle threads would crash in code that had gone.
function(fegen_add_plugin target release)
  set(folder "${PROJECT_SOURCE_DIR}/src/FEGEN/plugin")
  add_library(${target} MODULE "${folder}/fegenplugin.cpp" "${folder}/host_release.cpp")
  target_compile_definitions(${target} PRIVATE FEGEN_LAMMPS_RELEASE="${release}")
  target_link_libraries(${target} PRIVATE fegen_styles)
  target_link_options(${target} PRIVATE "LINKER:-z,nodelete" "LINKER:--exclude-libs,ALL")
  set_target_properties(${target} PROPERTIES PREFIX "" INSTALL_RPATH_USE_LINK_PATH ON)
endfunction()
fegen_add_plugin(fegenplugin "${lammps_release}")

set(launcher_host "${LAMMPS_EXECUTABLE}")
if(LAMMPS_EXECUTABLE)
  set(launcher_plugins "${PROJECT_BINARY_DIR}")
  set(launcher_potentials "${PROJECT_SOURCE_DIR}/potentials")
  configure_file("${PROJECT_SOURCE_DIR}/cmake/lmp.in" "${PROJECT_BINARY_DIR}/bin/lmp" @ONLY)
else()
  set(launcher_host lmp)
  message(STATUS "No lmp found, so bin/lmp is not made. Set LAMMPS_EXECUTABLE to get it.")
endif()
