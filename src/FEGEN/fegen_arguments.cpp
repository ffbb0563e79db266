#include "fegen_arguments.h"

#include "error.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace LAMMPS_NS::FEGEN {

namespace {

template <typename Words>
std::string joined(const Words &words, const std::string &separator) {
  std::string text;
  for (const auto &word : words) text += (text.empty() ? "" : separator) + word;
  return text;
}

}  // namespace

Arguments::Arguments(LAMMPS *lmp, std::string command, int count, char **words)
    : Pointers(lmp), command_(std::move(command)), words_(words, words + count) {}

bool Arguments::next_is_number() const { return !done() && utils::is_double(words_[next_]); }

bool Arguments::accept(const std::string &keyword) {
  offered_.insert(keyword);
  if (done() || words_[next_] != keyword) return false;
  given_.insert(keyword);
  keyword_ = words_[next_++];
  return true;
}

std::string Arguments::name(const std::string &what) const {
  return what.empty() ? "the value of '" + keyword_ + "'" : what;
}

std::string Arguments::word(const std::string &what) {
  if (done()) fail(name(what) + " is missing");
  return words_[next_++];
}

double Arguments::number(const std::string &what) {
  const std::string text = utils::utf8_subst(word(what));
  const double value = utils::is_double(text) ? std::strtod(text.c_str(), nullptr) : NAN;
  if (!std::isfinite(value)) fail(name(what) + " must be a number, not '" + text + "'");
  return value;
}

double Arguments::positive(const std::string &what) {
  const double value = number(what);
  if (value <= 0) fail(name(what) + " must be positive, not " + words_[next_ - 1]);
  return value;
}

int64_t Arguments::integer(int64_t least, int64_t most, const std::string &what) {
  const std::string text = word(what);
  // Long double holds every 64-bit integer, and reads 1e4 as well.
  const long double value = utils::is_double(text) ? std::strtold(text.c_str(), nullptr) : NAN;
  if (!(value >= least && value <= most && value == std::floor(value)))
    fail(name(what) + " must be a whole number from " + std::to_string(least) + " to " +
         std::to_string(most) + ", not '" + text + "'");
  return static_cast<int64_t>(value);
}

int Arguments::choice(const std::vector<std::string> &choices) {
  const std::string text = word();
  const auto found = std::find(choices.begin(), choices.end(), text);
  if (found == choices.end())
    fail(name("") + " must be one of " + joined(choices, ", ") + ", not '" + text + "'");
  return static_cast<int>(found - choices.begin());
}

void Arguments::reject_keyword() {
  fail("unknown keyword '" + words_[next_] + "'; use one of " + joined(offered_, ", "));
}

void Arguments::fail(const std::string &problem) const {
  error->all(FLERR, command_ + ": " + problem);
}

std::string Arguments::text() const { return joined(words_, " "); }

}  // namespace LAMMPS_NS::FEGEN
