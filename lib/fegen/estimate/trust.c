#include "estimate/trust.h"

#include <math.h>

enum { FEWEST_SAMPLES = 32 };

fegen_trust fg_judge_one_sided(size_t count, const fg_one_sided *forward) {
  if (count < FEWEST_SAMPLES) return FEGEN_TOO_FEW_SAMPLES;
  /* Kish's number flatters a run that has missed the rare large weights. The spread of the work
   * predicts it without them. */
  const double predicted = (double)count * exp(-forward->low_spread * forward->low_spread);
  if (!(forward->effective >= 20 && predicted >= 20)) return FEGEN_POOR_OVERLAP;
  /* The index is noisy, and says nothing while no few weights carry the sum. */
  if (forward->tail_index > 0.7 && forward->effective < 0.4 * (double)count)
    return FEGEN_HEAVY_TAIL;
  return FEGEN_TRUSTED;
}

fegen_trust fg_judge_two_sided(size_t count, const fg_two_sided *both) {
  if (count < FEWEST_SAMPLES) return FEGEN_TOO_FEW_SAMPLES;
  if ((double)count < 20 * both->inefficiency) return FEGEN_CORRELATED;
  if (!(both->effective >= 20 * sqrt(both->inefficiency))) return FEGEN_POOR_OVERLAP;
  return both->disagreement > 4.5 ? FEGEN_SIDES_DISAGREE : FEGEN_TRUSTED;
}

const char *fegen_trust_advice(fegen_trust trust) {
  switch (trust) {
    case FEGEN_TRUSTED: return "no problem found";
    case FEGEN_POOR_OVERLAP:
      return "the model's samples barely overlap the crystal's, so the error may be far larger "
             "than stated; use 'sides 2', more samples, a better trained model or fewer atoms";
    case FEGEN_HEAVY_TAIL:
      return "a few samples carry most of the weight, so the error may be larger than stated; use "
             "'sides 2', more samples or a better trained model";
    case FEGEN_SIDES_DISAGREE:
      return "forward and backward work contradict each other, so the crystal's samples are not in "
             "equilibrium or the flow is integrated too coarsely; raise 'steps', and check that "
             "the crystal keeps its structure";
    case FEGEN_STEPS_UNCONVERGED:
      return "the flow has too few steps, which biases the result; raise 'steps' or leave it out";
    case FEGEN_LEFT_LATTICE:
      return "atoms left their sites, so the crystal melts, diffuses or changes its structure; "
             "lower the temperature, or start from the structure that is stable";
    case FEGEN_NON_FINITE:
      return "some samples gave no finite energy or work, and were given zero weight; check the "
             "force field at short distances, or train the model further";
    case FEGEN_CORRELATED:
      return "the crystal's samples are too correlated to give an error; use more samples, and "
             "check that the crystal keeps its structure";
    case FEGEN_TOO_FEW_SAMPLES: return "too few samples to judge the error; use at least 32";
    case FEGEN_NOISY_DIVERGENCE:
      return "the divergence has too few probes, which biases the result; raise their number, or "
             "leave 'divergence' out";
  }
  return "unknown trust code";
}
