/* A short look at a crystal that is far from any change: a perfect one, whose atoms keep close to
 * their sites.
 *
 * Long chains are there to see a crystal melt, slide or drift. Brief ones can show that it is
 * nowhere near that, by stricter tests. They never give a verdict against a crystal: at any doubt,
 * the long ones run. */
#ifndef FG_BRIEF_CHAINS_H
#define FG_BRIEF_CHAINS_H

#include "prior/weak_anharmonicity.h"
#include "sample/frames.h"
#include "sample/hmc.h"

/* Ten sweeps are enough for the test of drift. */
enum { FG_BRIEF_CHAINS = 2, FG_BRIEF_SAMPLES = 10 * FG_BRIEF_CHAINS };

typedef struct {
  fg_stream stream;
  const fg_chain_starts *starts; /* may be NULL */
  fg_frames *frames;             /* gets the steps of the trajectories; may be NULL */
} fg_brief_plan;

typedef struct {
  bool is_weakly_anharmonic; /* if not, nothing else here is of use, nor are the frames */
  fg_hmc hmc;
  int samples;
  double energies[FG_BRIEF_SAMPLES]; /* reduced */
} fg_brief_run;

/* Evaluates nothing unless the crystal may be weakly anharmonic. */
fegen_status fg_run_brief_chains(const fg_prior *prior, fg_target *target, uint64_t seed,
                                 fg_brief_plan plan, fg_arena *arena, fg_brief_run *run,
                                 fegen_error *error);

#endif
