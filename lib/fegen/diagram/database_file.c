/* A database as text. Its lines stay within the 78 columns that Thermo-Calc reads. */
#include <ctype.h>
#include <string.h>

#include "diagram/database.h"
#include "support/atomic_file.h"
#include "support/status.h"

/* In J / (mol K). */
static const double gas_constant = 8.314462618;
enum { MOST_ELEMENTS = FEGEN_MOST_SPECIES, NAME_LENGTH = 32 };

static bool is_symbol(const char *text) {
  return isalpha((unsigned char)text[0]) &&
         (!text[1] || (isalpha((unsigned char)text[1]) && !text[2]));
}

fegen_status fg_check_database(const fg_units *units, const fg_composition *composition,
                               const char *const *elements, fegen_error *error) {
  if (strcmp(units->names[FG_TEMPERATURE], "K") != 0)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "'tdb' is in J/mol and kelvin, which these units cannot give; use units such as "
                   "'metal', or leave it out");
  if (composition->count > MOST_ELEMENTS)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "'tdb' takes at most %d atom types; leave it out",
                   MOST_ELEMENTS);
  int count = 0;
  while (elements[count] && is_symbol(elements[count])) count++;
  if (!elements[count] && (count == 0 || count == composition->count)) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                 "'elements' needs a symbol of one or two letters for each of the %d atom types "
                 "that have atoms; give those, or leave it out",
                 composition->count);
}

/* Each element is a sublattice, which has its share of a mole of atoms. */
typedef struct {
  int count;
  char symbols[MOST_ELEMENTS][3];
  double shares[MOST_ELEMENTS];
} formula;

static formula formula_of(const fg_database *self, const double *shares) {
  formula result = {0};
  for (int species = 0; species < self->composition->count; species++) {
    char symbol[3] = {(char)('A' + species)};
    for (int i = 0; self->elements[0] && i < 2; i++)
      symbol[i] = (char)toupper((unsigned char)self->elements[species][i]);
    int place = 0;
    while (place < result.count && strcmp(result.symbols[place], symbol) != 0) place++;
    if (place == result.count) memcpy(result.symbols[result.count++], symbol, sizeof symbol);
    result.shares[place] += (shares ? shares : self->composition->shares)[species];
  }
  return result;
}

/* A name that has lost characters gets the phase's number, so that it stays its own. */
static void spell_name(const fg_database *self, int index, char *name) {
  const char *given = self->phases[index].name;
  size_t length = 0;
  if (!isalpha((unsigned char)*given)) name[length++] = 'P';
  bool is_whole = true;
  for (; *given; given++) {
    const bool is_kept = isalnum((unsigned char)*given) || *given == '_';
    if (is_kept) name[length++] = (char)toupper((unsigned char)*given);
    is_whole = is_whole && is_kept;
  }
  name[length] = '\0';
  if (!is_whole) snprintf(name + length, NAME_LENGTH - length, "_%d", index + 1);
}

static void print_constituents(FILE *file, const formula *atoms) {
  for (int i = 0; i < atoms->count; i++) fprintf(file, "%s%s", i ? ":" : "", atoms->symbols[i]);
}

/* Ends a PARAMETER. */
static void print_function(FILE *file, const fg_database *self, const fg_database_phase *phase,
                           double sign, const double *coefficients) {
  const fg_calphad_function g = fg_calphad_function_of(coefficients, self->reference_temperature);
  const double unit = sign * gas_constant;
  fprintf(file, " %.2f\n  %+.10E%+.10E*T%+.10E*T*LN(T)\n  %+.10E*T**2%+.10E*T**3; %.2f N !\n",
          phase->lowest, unit * g.constant, unit * g.linear, unit * g.logarithmic, unit * g.square,
          unit * g.cube, phase->highest);
}

static void print_compound(FILE *file, const fg_database *self, const fg_database_phase *phase,
                           const char *name) {
  const formula atoms = formula_of(self, phase->shares);
  fprintf(file, "PHASE %s %% %d", name, atoms.count);
  for (int i = 0; i < atoms.count; i++)
    fprintf(file, "%s%.10f", i % 3 == 2 ? "\n  " : " ", atoms.shares[i]);
  fprintf(file, " !\nCONSTITUENT %s :", name);
  print_constituents(file, &atoms);
  fprintf(file, ": !\nPARAMETER G(%s,", name);
  print_constituents(file, &atoms);
  fputs(";0)", file);
  print_function(file, self, phase, 1, phase->coefficients);
}

/* The format wants the elements in alphabetical order, which sets the sign of the odd terms. */
static void print_solution(FILE *file, const fg_database *self, const fg_database_phase *phase,
                           const char *name) {
  const formula atoms = formula_of(self, NULL);
  const bool is_reversed = strcmp(atoms.symbols[0], atoms.symbols[1]) > 0;
  const char *first = atoms.symbols[is_reversed], *second = atoms.symbols[!is_reversed];
  fprintf(file, "PHASE %s %% 1 1.0 !\nCONSTITUENT %s :%s,%s: !\n", name, name, first, second);
  for (int i = 0; i < 2; i++) {
    fprintf(file, "PARAMETER G(%s,%s;0)", name, atoms.symbols[i]);
    print_function(file, self, phase, 1, phase->solution + i * FG_GIBBS_TERMS);
  }
  for (int order = 0; order < phase->mixing_terms; order++) {
    fprintf(file, "PARAMETER G(%s,%s,%s;%d)", name, first, second, order);
    print_function(file, self, phase, is_reversed && order % 2 ? -1 : 1,
                   phase->solution + (2 + order) * FG_GIBBS_TERMS);
  }
}

static void print_phase(FILE *file, const fg_database *self, int index) {
  const fg_database_phase *phase = &self->phases[index];
  char name[NAME_LENGTH];
  spell_name(self, index, name);
  if (!(phase->highest > phase->lowest)) {
    fprintf(file, "\n$ %s has no range of temperatures at this pressure.\n", name);
    return;
  }
  fprintf(file,
          "\n$ %s holds from %.1f to %.1f K.\n$ The fit's standard error is at most %.2g J/mol "
          "%s,\n$ and it misses no computed point by more than %.2g J/mol.\n",
          name, phase->lowest, phase->highest, gas_constant * phase->error,
          phase->solution || phase->shares ? "at its points" : "there",
          gas_constant * phase->misfit);
  (phase->solution ? print_solution : print_compound)(file, self, phase, name);
}

static void print_database(FILE *file, const void *content) {
  const fg_database *self = content;
  fprintf(file,
          "$ Gibbs energies by FEGEN %s, in J per mole of atoms, for %s nuclei\n$ in %s at "
          "%s.\n$ Their zero is the force field's own, so do not mix them with another\n$ "
          "database's. Outside its range, a function means nothing.\n",
          fegen_version(), self->is_quantum ? "quantum" : "classical",
          self->is_limit ? "the infinite system" : "the given box",
          fg_amount(self->units, FG_PRESSURE, self->pressure, 8).text);
  if (self->unfinished) fputs("$ UNFINISHED: the job had not ended when it wrote this.\n", file);
  fputs("\nELEMENT /- ELECTRON_GAS 0 0 0 !\nELEMENT VA VACUUM 0 0 0 !\n", file);
  const formula atoms = formula_of(self, NULL);
  for (int i = 0; i < atoms.count; i++)
    fprintf(file, "ELEMENT %s BLANK 0 0 0 !\n", atoms.symbols[i]);
  fputs("TYPE_DEFINITION % SEQ * !\n", file);
  for (int index = 0; index < self->count; index++) print_phase(file, self, index);
}

fegen_status fg_write_database(const fegen_host *host, const fg_database *self, const char *path,
                               fegen_error *error) {
  return fg_write_file(host, path, print_database, self, error);
}
