// The reader of a model file's header, against the grammar of RFC 8259.
#include <gtest/gtest.h>

#include <optional>
#include <random>
#include <regex>

#include "internals.h"

namespace {

// An object of strings, but for the key "n", which has two sizes up to 1000. As key=value pairs.
std::optional<std::string> parse(const std::string &text) {
  std::vector<char> exact(text.begin(), text.end());  // so that a sanitizer sees any step beyond
  fg_json json = {exact.data(), exact.data() + exact.size(), false};
  std::string pairs;
  for (const char *key = fg_json_first_key(&json); key; key = fg_json_next_key(&json)) {
    size_t sizes[2] = {};
    pairs += key + std::string("=");
    if (key != std::string("n")) {
      pairs += fg_json_string(&json) + std::string(";");
      continue;
    }
    fg_json_sizes(&json, 2, 1000, sizes);
    pairs += std::to_string(sizes[0]) + "," + std::to_string(sizes[1]) + ";";
  }
  return fg_json_finish(&json) ? std::optional(pairs) : std::nullopt;
}

TEST(Json, ReadsEscapesSizesAndWhiteSpace) {
  EXPECT_EQ(parse("{}"), "");
  EXPECT_EQ(parse(" {\t\"n\" : [ 0 ,\r\n1000 ] , \"\" : \"\" }  "), "n=0,1000;=;");
  EXPECT_EQ(parse(R"({"a":"\"\\\/\b\f\n\r\t\u0041\u00e9\u20AC\ud83d\ude00"})"),
            "a=\"\\/\b\f\n\r\tA\xC3\xA9\xE2\x82\xAC\xF0\x9F\x98\x80;");
}

TEST(Json, RefusesWhatIsNotJsonOrHasNoPlaceInAHeader) {
  for (const char *text : {"",
                           "{",
                           "{}x",
                           R"({"a":"b",})",
                           R"({"a" "b"})",
                           R"({"a":"b")",
                           R"({a:"b"})",
                           "{\"a\":\"\n\"}",
                           R"({"a":"\x"})",
                           R"({"a":"\u12"})",
                           R"({"a":"\u0000"})",
                           R"({"a":"\ud83d"})",
                           R"({"a":"\ude00"})",
                           R"({"a":1})",
                           R"({"n":[1]})",
                           R"({"n":[1,2,3]})",
                           R"({"n":[01,2]})",
                           R"({"n":[-1,2]})",
                           R"({"n":[1.0,2]})",
                           R"({"n":[1e1,2]})",
                           R"({"n":[1001,2]})",
                           R"({"n":[18446744073709551617,2]})"})
    EXPECT_EQ(parse(text), std::nullopt) << text;
}

TEST(Json, ReadsBackAnyTextThatItWrites) {
  std::mt19937 generator(1);
  for (int trial = 0; trial < 300; trial++) {
    std::string text(generator() % 20, ' ');
    for (char &byte : text) byte = static_cast<char>(1 + generator() % 255);
    char written[200] = "";
    FILE *file = fmemopen(written, sizeof written, "w");
    fg_json_print_string(file, text.c_str());
    std::fclose(file);
    EXPECT_EQ(parse("{\"a\":" + std::string(written) + "}"), "a=" + text + ";");
  }
}

// The same grammar as a regular expression decides each case independently.
TEST(Json, AcceptsOfFuzzedTextsJustThoseInTheGrammar) {
  const std::string space = "[ \t\n\r]*", size = space + "(0|[1-9][0-9]{0,2}|1000)" + space;
  const std::string hex = "[0-9a-fA-F]";
  const std::string unit = "u(?!0000|[dD][89a-fA-F])" + hex + "{4}|u[dD][89abAB]" + hex +
                           R"({2}\\u[dD][c-fC-F])" + hex + "{2}";
  const std::string text = R"("([^"\\\x00-\x1f]|\\(["\\/bfnrt]|)" + unit + "))*\"";
  const std::string member = space + "(\"n\"" + space + ":" + space + "\\[" + size + "," + size +
                             "\\]|(?!\"n\")" + text + space + ":" + space + text + ")" + space;
  const std::regex grammar(space + "\\{(" + space + "|" + member + "(," + member + ")*)\\}" +
                           space);

  const std::string sound = R"({"a":"x\n\u00e9\ud83d\ude00","n":[10,999]})";
  const std::string alphabet = std::string("{}[]\",:\\u019dDn \n-.e") + '\0';
  std::mt19937 generator(1);
  int accepted = 0;
  for (int trial = 0; trial < 20000; trial++) {
    std::string fuzzed = sound;
    for (unsigned edits = 1 + generator() % 2; edits > 0; edits--)
      fuzzed.replace(generator() % fuzzed.size(), generator() % 3, generator() % 2,
                     alphabet[generator() % alphabet.size()]);
    if (trial % 8 == 0) fuzzed.resize(generator() % fuzzed.size());
    const bool is_sound = std::regex_match(fuzzed, grammar);
    ASSERT_EQ(parse(fuzzed).has_value(), is_sound) << fuzzed;
    accepted += is_sound;
  }
  EXPECT_GT(accepted, 1000);
}

}  // namespace
