// No function of LAMMPS tells its update. But the heading of 'lmp -help' does, and is one constant
// of the program or library that holds LAMMPS's code.
#include "host_release.h"

#include "library.h"

#include <link.h>

#include <algorithm>
#include <string_view>

namespace LAMMPS_NS::FEGEN {

namespace {

constexpr std::string_view heading = "Massively Parallel Simulator - ";

bool holds_lammps(const dl_phdr_info &object) {
  const auto address = reinterpret_cast<ElfW(Addr)>(&lammps_version) - object.dlpi_addr;
  return std::any_of(object.dlpi_phdr, object.dlpi_phdr + object.dlpi_phnum,
                     [address](const auto &segment) {
                       return segment.p_type == PT_LOAD && address >= segment.p_vaddr &&
                              address < segment.p_vaddr + segment.p_memsz;
                     });
}

std::string release_in(const dl_phdr_info &object) {
  // Backwards, since the constants follow the code, which then need not be paged in.
  for (int i = object.dlpi_phnum - 1; i >= 0; i--) {
    const auto &segment = object.dlpi_phdr[i];
    if (segment.p_type != PT_LOAD || (segment.p_flags & (PF_R | PF_W)) != PF_R) continue;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives addresses as integers
    const auto *first = reinterpret_cast<const char *>(object.dlpi_addr + segment.p_vaddr);
    std::string_view bytes(first, segment.p_filesz);
    const size_t found = bytes.find(heading);
    if (found == std::string_view::npos) continue;
    bytes.remove_prefix(found + heading.size());
    return std::string(bytes.substr(0, bytes.find_first_of(std::string_view("\n\0", 2))));
  }
  return "";
}

}  // namespace

std::string host_release() {
  std::string release;
  dl_iterate_phdr(
      [](dl_phdr_info *object, size_t, void *result) {
        if (!holds_lammps(*object)) return 0;
        *static_cast<std::string *>(result) = release_in(*object);
        return 1;
      },
      &release);
  return release;
}

}  // namespace LAMMPS_NS::FEGEN
