// The dump reader: every way of writing the same frames must give the same frames.
#include <gmock/gmock.h>
#include <zlib.h>

#include <numeric>
#include <random>
#include <regex>

#include "internals.h"
#include "scratch_folder.h"

namespace {

using testing::AllOf;
using testing::HasSubstr;

class Dump : public testing::Test {
 protected:
  Dump() {
    for (int atom = 0; atom < toy.atoms(); atom++) ids.push_back(3 * atom + 2);
  }

  // Three warm frames of a crystal that drifts through its box.
  std::string text(const std::string &columns, bool shuffled = false,
                   double amplitude = 0.06) const {
    const Lattice &box = toy.box;
    const double origin[3] = {-1, 0.5, 2}, xy = box[1][0], xz = box[2][0], yz = box[2][1];
    std::ostringstream out;
    out.precision(15);
    for (unsigned frame = 0; frame < 3; frame++) {
      out << "ITEM: TIMESTEP\n"
          << 100 * frame << "\nITEM: NUMBER OF ATOMS\n"
          << toy.atoms() << "\nITEM: BOX BOUNDS xy xz yz pp pp pp\n"
          << origin[0] + std::min({0.0, xy, xz, xy + xz}) << ' '
          << origin[0] + box[0][0] + std::max({0.0, xy, xz, xy + xz}) << ' ' << xy << '\n'
          << origin[1] + std::min(0.0, yz) << ' ' << origin[1] + box[1][1] + std::max(0.0, yz)
          << ' ' << xz << '\n'
          << origin[2] << ' ' << origin[2] + box[2][2] << ' ' << yz << "\nITEM: ATOMS " << columns
          << '\n';
      const auto noise = random_normals(toy.sites.size(), frame);
      std::vector<size_t> order(ids.size());
      std::iota(order.begin(), order.end(), 0);
      if (shuffled) std::shuffle(order.begin(), order.end(), std::mt19937(frame));
      for (const size_t atom : order) {
        Vector position{};
        for (size_t k = 0; k < 3; k++)
          position[k] =
              toy.sites[3 * atom + k] + amplitude * noise[3 * atom + k] + 1.7 * frame - origin[k];
        std::istringstream names(columns);
        for (std::string name; names >> name;) out << column(name, atom, position, origin) << ' ';
        out << '\n';
      }
    }
    return out.str();
  }

  std::vector<double> frames(const std::string &content) const {
    fegen_train_options options = training(FEGEN_MODEL_EGNN, 0.05);
    options.layers = options.width = 1;
    options.data = FEGEN_DATA_GIVEN;
    const Trainer trainer = train(toy, options, 0);
    const std::string path = folder.write("md.dump", content);
    check([&](fegen_error *error) {
      return fegen_trainer_read_dump(trainer.get(), path.c_str(), ids.data(), error);
    });
    return {trainer->frames.u, trainer->frames.u + trainer->frames.count * toy.sites.size()};
  }
  std::string failure(const std::string &content) const {
    return failure_of([&] { frames(content); });
  }
  std::string gzipped(const std::string &content) const {
    gzFile file = gzopen(folder.file("packed").c_str(), "wb");
    gzputs(file, content.c_str());
    gzclose(file);
    return folder.read("packed");
  }

  const ScratchFolder folder;
  const Toy toy = with_springs(triclinic_compound(2, 2, 2), 1.4);
  std::vector<int64_t> ids;

 private:
  std::string column(const std::string &name, size_t atom, const Vector &position,
                     const double origin[3]) const {
    if (name == "id") return std::to_string(ids[atom]);
    if (name == "element") return "Cu";
    const size_t axis = name[0] - 'x';
    if (axis > 2) return "0.25";
    Vector scaled = position;
    for (size_t k = 3; k-- > 0;) {
      scaled[k] /= toy.box[k][k];
      for (size_t lower = 0; lower < k; lower++) scaled[lower] -= scaled[k] * toy.box[k][lower];
    }
    if (name.back() != 'u')
      for (double &fraction : scaled) fraction -= std::floor(fraction);
    double value = origin[axis];
    for (size_t k = 0; k < 3; k++) value += scaled[k] * toy.box[k][axis];
    std::ostringstream out;
    out.precision(15);
    out << (name.find('s') == 1 ? scaled[axis] : value);
    return out.str();
  }
};

TEST_F(Dump, GivesTheDisplacementsWithoutTheDrift) {
  const auto found = frames(text("id xu yu zu"));
  ASSERT_EQ(found.size(), 3 * toy.sites.size());
  // The order of the sites is the library's own, so compare what does not depend on it.
  std::vector<double> expected = random_normals(toy.sites.size(), 2),
                      last(found.end() - static_cast<long>(toy.sites.size()), found.end());
  for (size_t k = 0; k < 3; k++) {
    double mean = 0;
    for (size_t i = k; i < expected.size(); i += 3) mean += expected[i] / toy.atoms();
    for (size_t i = k; i < expected.size(); i += 3) expected[i] = 0.06 * (expected[i] - mean);
  }
  std::sort(expected.begin(), expected.end());
  std::sort(last.begin(), last.end());
  EXPECT_LT(relative_error(last, expected), 1e-6);
}

TEST_F(Dump, ReadsEveryFormAlike) {
  const std::string plain = text("id xu yu zu");
  const std::string forms[] = {
      text("id type x y z"),
      text("zs element ys vx xs id", true),
      text("xsu id ysu zsu", true),
      gzipped(plain),
      std::regex_replace(plain, std::regex("\n"), "\r\n"),
      "\xEF\xBB\xBF" + std::regex_replace(plain, std::regex(" "), " \t") + "\n\n",
      "ITEM: UNITS\nlj\n" +
          std::regex_replace(plain, std::regex("ITEM: TIMESTEP"), "ITEM: TIME\n0.5\n$&")};
  for (const std::string &form : forms)
    EXPECT_LT(relative_error(frames(form), frames(plain)), 1e-6) << form.substr(0, 300);
}

// A killed run may stop at any byte.
TEST_F(Dump, GivesTheWholeFramesOfAFileThatIsCutShort) {
  const std::string plain = text("id x y z");
  const size_t last_frame = plain.rfind("ITEM: TIMESTEP");
  const std::vector<double> expected = frames(plain.substr(0, last_frame));
  EXPECT_THAT(toy.log, testing::Not(HasSubstr("truncated")));
  std::vector<std::string> cuts = {plain.substr(0, plain.size() - 1),
                                   plain.substr(0, plain.size() - 30) + std::string(500, '\0'),
                                   gzipped(plain).substr(0, gzipped(plain).size() - 150)};
  for (size_t length = last_frame + 1; length < plain.size(); length += 7)
    cuts.push_back(plain.substr(0, length));
  for (const std::string &cut : cuts) {
    toy.log.clear();
    EXPECT_EQ(frames(cut), expected) << cut.size();
    EXPECT_THAT(toy.log, testing::ContainsRegex("warning: [^\n]*md.dump[^\n]*the 2 whole frames"));
  }
}

TEST_F(Dump, NamesWhatIsWrong) {
  const std::string plain = text("id x y z");
  const auto edited = [&](const char *from, const char *to) {
    return std::regex_replace(plain, std::regex(from), to);
  };
  const std::pair<std::string, const char *> cases[] = {
      {"", "no frames"},
      {plain.substr(0, 400), "truncated within its first frame"},
      {plain.substr(0, plain.rfind('\n', 400) + 1) + plain, "truncated or corrupt"},
      {text("x y z"), "must include id"},
      {edited("\n5 ", "\n2 "), "repeated"},
      {edited("\n5 ", "\nfive "), "'five' is not"},
      {edited("ATOMS\n16", "ATOMS\n17"), "number of atoms"},
      {edited("\n2 4.5", "\n2 4.6"), "box differs"},
      {text("id x y z", false, 0.005), "times the temperature"},
      {text("id x y z", false, 0.6), "left their sites"},
      {"16\nAtoms\nCu 0 0 0\n", "text dump"}};
  for (const auto &[content, message] : cases)
    EXPECT_THAT(failure(content), AllOf(HasSubstr("md.dump"), HasSubstr(message)));
}

// A crash, a hang or a sanitizer's report is the failure here.
TEST_F(Dump, SurvivesFuzzing) {
  const std::string plain = text("id xs ys zs");
  std::mt19937 generator(1);
  int refused = 0;
  for (int trial = 0; trial < 400; trial++) {
    std::string fuzzed = plain;
    const char *const pieces[] = {
        "", "\n", "e300", "nan", " ITEM: ", "-", "99999999999999999999", "\nITEM: ATOMS\n", "\xff"};
    fuzzed.replace(generator() % (trial % 2 ? 250 : fuzzed.size()), generator() % 9,
                   pieces[generator() % 9]);
    const std::string message = failure(fuzzed);
    refused += !message.empty();
    EXPECT_TRUE(message.empty() || message.find("md.dump") != std::string::npos) << message;
  }
  EXPECT_GT(refused, 200);
}

}  // namespace
