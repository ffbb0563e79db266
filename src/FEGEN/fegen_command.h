#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(fegen,FegenCommand);
CommandStyle(fegen/melt,FegenMeltCommand);
// clang-format on
#else

#ifndef LMP_FEGEN_COMMAND_H
#define LMP_FEGEN_COMMAND_H

#include "command.h"

namespace LAMMPS_NS {

class FegenCommand : public Command {
 public:
  explicit FegenCommand(LAMMPS *lmp) : Command(lmp) {}
  void command(int count, char **words) override;
};

class FegenMeltCommand : public Command {
 public:
  explicit FegenMeltCommand(LAMMPS *lmp) : Command(lmp) {}
  void command(int count, char **words) override;
};

}  // namespace LAMMPS_NS

#endif
#endif
