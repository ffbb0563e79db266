# The oldest LAMMPS that FEGEN supports, for the plugin and for the in-tree build. Earlier releases
# lack parts of the C++ interface that the styles use.
set(fegen_oldest_lammps "29 Aug 2024")
set(fegen_months - Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec)

# Turns "29 Aug 2024" into 2024.8.29.
function(fegen_date_as_version result date)
  string(REGEX MATCH "([0-9]+) ([A-Z][a-z][a-z])[a-z]* ([0-9]+)" date "${date}")
  list(FIND fegen_months "${CMAKE_MATCH_2}" month)
  set(${result} "${CMAKE_MATCH_3}.${month}.${CMAKE_MATCH_1}" PARENT_SCOPE)
endfunction()

function(fegen_refuse_old_lammps date)
  fegen_date_as_version(given "${date}")
  fegen_date_as_version(oldest "${fegen_oldest_lammps}")
  if(given VERSION_LESS oldest)
    message(FATAL_ERROR "LAMMPS ${date} is too old: FEGEN needs LAMMPS ${fegen_oldest_lammps} or later. Use a "
                        "newer one, or run 'make demo' in FEGEN's folder for a prebuilt one.")
  endif()
endfunction()
