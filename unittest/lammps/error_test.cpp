#include "script.h"

namespace {

const std::string train = small_lj + "fix tr all fegen/train ";
const std::string einstein = train + "2 1 model none prior einstein 0.05\n";

TEST_F(Script, NamesAWrongTrainingArgument) {
  expect_error(train + "2.0", "the seed is missing");
  expect_error(train + "-1 5", "the temperature must be positive, not -1");
  expect_error(train + "hot 5", "the temperature must be a number, not 'hot'");
  expect_error(train + "2 1.5", "the seed must be a whole number");
  expect_error(train + "2 1 modle cluster", "unknown keyword 'modle'; use one of .*model");
  expect_error(train + "2 1 model resnet", "'model' must be one of cluster.*not 'resnet'");
  expect_error(train + "2 1 prior einstein", "the sd of 'prior einstein' is missing");
  expect_error(train + "2 1 prior einstein 50", "sd of 50 does not suit");
  expect_error(train + "2 1 data hmc 2000000000", "exceed the limit");
}

TEST_F(Script, NamesAWrongEstimatorArgument) {
  expect_error(einstein + "compute fe all fegen/tfep f_tr 0 1", "the number of samples must be");
  expect_error(einstein + "compute fe all fegen/tfep f_tr 10 1 sides 3",
               "'sides' must be a whole number from 1 to 2");
  expect_error(einstein + "compute fe all fegen/tfep f_tr 10 1 diffusion 1",
               "unknown keyword 'diffusion'");
  expect_error(einstein + "fix fe all feat/jarzynski f_other 10 1",
               "'f_other' is not a fix fegen/train");
  expect_error(train + "2 1\ncompute fe all fegen/tfep f_tr 10 1", "has not been trained yet");
}

TEST_F(Script, NamesABadFileOnEveryRank) {
  folder.write("text.fegen",
               "This is not a model, however long the text in it may be made to run on.");
  expect_error(small_lj + "compute fe all fegen/tfep absent.fegen 10 1",
               "'absent.fegen': No such file", 2);
  expect_error(small_lj + "compute fe all fegen/tfep text.fegen 10 1",
               "'text.fegen' is not a FEGEN model", 2);
  expect_error(train + "2 1 save nowhere/model.fegen", "cannot write 'nowhere/model.fegen'", 2);
}

TEST_F(Script, RefusesAModelThatDoesNotFit) {
  numbers(train + "2 1 model none save lj.fegen\nrun 0");
  expect_error(ice + "compute fe all fegen/tfep lj.fegen 10 1",
               "'lj.fegen' is in units lj, not real");
  expect_error(train + "3 1 load lj.fegen", "'lj.fegen' was trained at");
  expect_error(train + "2 1 load lj.fegen model cluster", "another 'model'");
  expect_error(
      small_lj + "compute fe all fegen/tfep lj.fegen 10 1\nchange_box all x scale 1.1 remap\nrun 0",
      "the box or the set of atoms has changed");
}

TEST_F(Script, RefusesWhatTheMethodDoesNotCover) {
  const std::string fix = "fix tr all fegen/train 2 1\n";
  expect_error("boundary p p f\n" + small_lj + fix, "not periodic.*boundary p p p", 2);
  expect_error(
      "dimension 2\nlattice hex 1\nregion r block 0 3 0 3 -0.1 0.1\ncreate_box 1 r\ncreate_atoms 1 "
      "box\n" +
          fix,
      "2d");
  expect_error(small_lj + "group half id 1:16\nfix tr half fegen/train 2 1",
               "group 'half' is not the whole crystal");
  expect_error(small_lj + fix + "fix p all npt temp 2 2 1 iso 0 0 1\nrun 1",
               "fix p .npt. changes the box");
  expect_error(small_lj + fix + "fix s all spring/self 10\nrun 1",
               "fix s .spring/self. adds an energy");
  expect_error(small_lj + fix + "fix z all setforce 0 NULL NULL\nrun 1",
               "fix z .setforce. constrains");
  expect_error(small_lj + fix + "pair_style none\nrun 1", "no force field");
}

TEST_F(Script, NamesACrystalThatMelts) {
  expect_error(
      "lattice fcc 0.7\nregion r block 0 2 0 2 0 2\ncreate_box 1 r\ncreate_atoms 1 box\nmass 1 1\n"
      "pair_style lj/cut 2.5\npair_coeff 1 1 1 1\nfix tr all fegen/train 3 1\nrun 1",
      "(left their sites|unstable).*lower the temperature");
}

TEST_F(Script, RefusesAnotherMpisLauncher) {
  // One of these belongs to another MPI than the host's, whichever that is.
  std::string outputs;
  for (const char *variables : {"OMPI_COMM_WORLD_SIZE=2", "PMI_SIZE=2 MPI_LOCALNRANKS=2"})
    outputs += start(variables, "-help").output;
  EXPECT_THAT(outputs, testing::HasSubstr("'s launcher, but this LAMMPS's MPI is"));
}

}  // namespace
