#include "fegen_candidate.h"

#include "atom.h"
#include "comm.h"
#include "error.h"
#include "exceptions.h"
#include "fegen_fixes.h"
#include "fegen_scope.h"
#include "force.h"
#include "input.h"
#include "library.h"
#include "modify.h"
#include "pair.h"
#include "update.h"
#include "variable.h"

#include <dlfcn.h>

#include <cmath>
#include <sstream>
#include <utility>

namespace LAMMPS_NS::FEGEN {

namespace {

// In elementary charges.
constexpr double same_charge = 1e-6;

std::vector<std::string> command_line_like(LAMMPS *script) {
  std::vector<std::string> words = {"lmp", "-screen", "none", "-log", "none", "-nocite"};
  for (int i = 0; i < lammps_id_count(script, "variable"); i++) {
    char name[256] = "";
    lammps_id_name(script, "variable", i, name, sizeof name);
    const char *value = lammps_extract_variable_datatype(script, name) == LMP_VAR_STRING
                            ? script->input->variable->retrieve(name)
                            : nullptr;
    if (value) words.insert(words.end(), {"-var", name, value});
  }
  if (script->kokkos) return words;
  if (script->suffix_enable && script->suffix2)
    words.insert(words.end(), {"-suffix", "hybrid", script->suffix, script->suffix2});
  else if (script->suffix_enable && script->suffix)
    words.insert(words.end(), {"-suffix", script->suffix});
  for (int i = 0; i < script->num_package; i++) {
    words.emplace_back("-package");
    for (char **word = script->packargs[i]; *word; word++) words.emplace_back(*word);
  }
  return words;
}

// Before 2025's stable release, a plugin serves only the instance that loaded it first, and any
// instance unloads it on closing. So its library is pinned, since the script still needs it.
template <typename Map>
void share_styles(const Map &from, Map &to) {
  for (const auto &[name, creator] : from) {
    if (!to.emplace(name, creator).second) continue;
    Dl_info library{};
    if (dladdr(reinterpret_cast<void *>(creator), &library) && library.dli_fname)
      dlopen(library.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
  }
}

template <typename Instance>
auto share_plugins(const Instance *from, Instance *to, int /*preferred*/)
    -> decltype(share_styles(*from->force->pair_map, *to->force->pair_map)) {
  share_styles(*from->force->pair_map, *to->force->pair_map);
  share_styles(*from->force->bond_map, *to->force->bond_map);
  share_styles(*from->force->angle_map, *to->force->angle_map);
  share_styles(*from->force->dihedral_map, *to->force->dihedral_map);
  share_styles(*from->force->improper_map, *to->force->improper_map);
  share_styles(*from->force->kspace_map, *to->force->kspace_map);
  share_styles(*from->modify->fix_map, *to->modify->fix_map);
  share_styles(*from->modify->compute_map, *to->modify->compute_map);
  share_styles(*from->input->command_map, *to->input->command_map);
}

// For a release whose instances have no styles of their own.
template <typename Instance>
void share_plugins(const Instance * /*from*/, Instance * /*to*/, long /*otherwise*/) {}

bool sets_force_field(const std::string &command) {
  for (const char *term : {"pair", "bond", "angle", "dihedral", "improper"})
    for (const char *part : {"_style", "_coeff"})
      if (command == std::string(term) + part) return true;
  return command == "pair_modify" || command == "special_bonds" || command == "dielectric";
}

// Empty unless the charges are fixed.
std::vector<double> mean_charges(LAMMPS *lmp) {
  const Atom *atom = lmp->atom;
  if (!atom->q_flag || !fixes_in_role(lmp, FixRole::charges).empty() ||
      !fixes_in_role(lmp, FixRole::late_charges).empty())
    return {};
  std::vector<double> sums(atom->ntypes + 1);
  for (int i = 0; i < atom->nlocal; i++)
    sums[atom->type[i]] += atom->q[i] / static_cast<double>(atom->natoms);
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), static_cast<int>(sums.size()), MPI_DOUBLE, MPI_SUM,
                lmp->world);
  return sums;
}

bool has_tail(const LAMMPS *lmp) { return lmp->force->pair && lmp->force->pair->tail_flag; }

}  // namespace

Candidate::Candidate(const Arguments &arguments, std::string name, const std::string &file)
    : name_(std::move(name)) {
  LAMMPS *script = arguments.script();
  int is_readable = script->comm->me == 0 && platform::file_is_readable(file);
  MPI_Bcast(&is_readable, 1, MPI_INT, 0, script->world);
  if (!is_readable)
    arguments.fail("the file '" + file + "' of the crystal '" + name_ +
                   "' cannot be read; give the path of an input that builds it");
  if (script->kokkos && script->comm->me == 0)
    script->error->warning(FLERR, "fegen/diagram: the crystal '" + name_ + "' runs without KOKKOS");
  std::vector<std::string> words = command_line_like(script);
  instance_ = std::make_unique<LAMMPS>(words, script->world);
  share_plugins(script, instance_.get(), 0);
  run_file(arguments, file);
  instance_->screen = script->screen;
  instance_->logfile = script->logfile;
}

Candidate::~Candidate() { instance_->screen = instance_->logfile = nullptr; }

void Candidate::run_file(const Arguments &arguments, const std::string &file) {
  LAMMPS *own = instance_.get();
  if (own->comm->me == 0) own->logfile = std::tmpfile();
  std::string problem;
  try {
    own->input->file(file.c_str());
    problem = objection_to_crystal(own, 0);
    if (problem.empty()) problem = objection_to_run(own, Constraints::allowed);
  } catch (const LAMMPSAbortException &exception) {
    read_log(arguments.script());
    arguments.script()->error->one(FLERR, "fegen/diagram: in '" + file + "': " + exception.what());
  } catch (const LAMMPSException &exception) {
    problem = utils::trim(exception.what());
  }
  read_log(arguments.script());
  if (!problem.empty())
    arguments.fail("in '" + file + "', the file of the crystal '" + name_ + "': " + problem);
}

// The log echoes each command, and again after any variables have been replaced.
void Candidate::read_log(LAMMPS *script) {
  FILE *log = std::exchange(instance_->logfile, nullptr);
  if (!log) return;
  std::string text;
  if (std::fseek(log, 0, SEEK_SET) == 0)
    for (int letter = std::fgetc(log); letter != EOF; letter = std::fgetc(log))
      text += static_cast<char>(letter);
  std::fclose(log);
  if (script->logfile) std::fputs(text.c_str(), script->logfile);
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    const std::vector<std::string> words = utils::split_words(utils::trim_comment(line));
    if (words.empty() || !sets_force_field(words[0]) || line.find('$') != std::string::npos)
      continue;
    std::string command;
    for (const std::string &word : words) command += word + " ";
    force_field_commands_.insert(command);
  }
}

std::string Candidate::difference_from(const Candidate &first) const {
  LAMMPS *one = first.instance(), *other = instance();
  if (std::string(one->update->unit_style) != other->update->unit_style)
    return "units, so their Gibbs energies cannot be compared; give them the same";
  const std::vector<double> charges = mean_charges(one), other_charges = mean_charges(other);
  bool differ = has_tail(one) != has_tail(other) || !one->force->kspace != !other->force->kspace ||
                one->atom->q_flag != other->atom->q_flag;
  for (size_t type = 0; type < charges.size() && type < other_charges.size(); type++)
    differ = differ || std::fabs(charges[type] - other_charges[type]) > same_charge;
  // The library compares forces only where far atoms do not feel each other.
  int texts_differ = (one->atom->q_flag || !objection_to_liquid(one).empty() ||
                      !objection_to_liquid(other).empty()) &&
                     force_field_commands_ != first.force_field_commands_;
  MPI_Bcast(&texts_differ, 1, MPI_INT, 0, one->world);
  if (differ || texts_differ)
    return "force fields or charges, so their Gibbs energies cannot be compared; have both include "
           "one file with the force field";
  return "";
}

void Candidate::compare_with(const Candidate &first, const Arguments &arguments) const {
  if (const std::string difference = difference_from(first); !difference.empty())
    arguments.fail("the crystals '" + first.name_ + "' and '" + name_ + "' have different " +
                   difference);
}

}  // namespace LAMMPS_NS::FEGEN
