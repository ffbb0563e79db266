#include <gtest/gtest.h>

#include <cmath>

extern "C" {
#include "support/units.h"
}

namespace {

TEST(Units, AValueEndsWithTheSecondDigitOfItsError) {
  EXPECT_STREQ(fg_rounded({-3.8103149, 2.13e-5}, "+-").text, "-3.810315 +- 0.000021");
  EXPECT_STREQ(fg_rounded({20123.4, 251.2}, "+-").text, "20123 +- 251");
  EXPECT_STREQ(fg_rounded({-1.3189412e-20, 4.3e-25}, "+-").text, "-1.318941e-20 +- 4.3e-25");
  EXPECT_STREQ(fg_rounded({12.25, 0}, "+-").text, "12.25 +- 0");
  EXPECT_STREQ(fg_rounded({NAN, INFINITY}, "+-").text, "nan +- inf");
}

TEST(Units, AreNamedOnlyWhereTheCallersFactorsAreTheStyles) {
  // The factors of LAMMPS's update.cpp.
  const struct {
    const char *style;
    double boltzmann, pressure;
  } styles[] = {{"real", 0.0019872067, 68568.415},
                {"metal", 8.617343e-5, 1.6021765e6},
                {"si", 1.3806504e-23, 1},
                {"cgs", 1.3806504e-16, 1},
                {"electron", 3.16681534e-6, 2.94210108e13},
                {"micro", 1.3806504e-8, 1},
                {"nano", 0.013806504, 1}};
  for (const auto &[style, boltzmann, pressure] : styles) {
    const fg_units units = fg_units_of(style, boltzmann, pressure);
    EXPECT_STREQ(units.names[FG_TEMPERATURE], "K") << style;
    EXPECT_STRNE(units.names[FG_PRESSURE], "") << style;
  }
  const fg_units reduced = fg_units_of("metal", 1, 1), unknown = fg_units_of(nullptr, 0, 0);
  EXPECT_STREQ(fg_amount(&reduced, FG_ENERGY, 0.25, 3).text, "0.25 eV");
  EXPECT_STREQ(fg_amount(&reduced, FG_TEMPERATURE, 0.25, 3).text, "0.25");
  EXPECT_STREQ(fg_labelled(&unknown, FG_LENGTH, "r").text, "r");
}

}  // namespace
