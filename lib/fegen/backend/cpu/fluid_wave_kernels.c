/* Sums of plane waves over a fluid's atoms: the long range of its charges, and its structure
 * factor. Along a run of waves, each phase is the last one turned. */
#include "backend/cpu/cpu_kernels.h"
#include "backend/cpu/slot_lanes.h"

typedef struct {
  fg_lanes cosine, sine;
} phase;

/* A slice of atoms, in the scratch. */
typedef struct {
  fg_spots spots;
  fg_lanes weight; /* 0 for padding */
  phase turn;      /* from one l to the next */
} wave_slice;

/* Of an angle in turns times 2^32, through Taylor's series for half of it. Good to 1e-6. */
FG_LANE_FUNCTION phase phase_of(fg_bits angle) {
  const fg_lanes half = fg_signed(angle) * (3.14159265F * 0x1p-32F), square = half * half;
  fg_lanes sine = fg_splat(1), cosine = fg_splat(1);
  FG_UNROLL
  for (int n = 10; n > 0; n -= 2) {
    sine = 1 - square * sine * (1.0F / (float)(n * (n + 1)));
    cosine = 1 - square * cosine * (1.0F / (float)(n * (n - 1)));
  }
  sine *= half;
  return (phase){1 - 2 * sine * sine, 2 * sine * cosine};
}

FG_LANE_FUNCTION phase first_phase(const wave_slice *slice, fg_wave_run run) {
  const phase unit = phase_of((uint32_t)run.h * slice->spots.x + (uint32_t)run.k * slice->spots.y +
                              (uint32_t)run.first_l * slice->spots.z);
  return (phase){slice->weight * unit.cosine, slice->weight * unit.sine};
}

FG_LANE_FUNCTION phase turned(phase a, phase b) {
  return (phase){a.cosine * b.cosine - a.sine * b.sine, a.sine * b.cosine + a.cosine * b.sine};
}

static void fill_slices(const fg_slots *slots, const fg_spot *spots, const float *type_weights,
                        wave_slice *slices) {
  for (int type = 0, first = 0; first < FG_LANES * slots->blocks; first += FG_WIDTH, slices++) {
    if (first == FG_LANES * slots->first_blocks[type + 1]) type++;
    const fg_slice slice = fg_slice_from(first);
    const int end = FG_LANES * slots->first_blocks[type] + slots->counts[type];
    slices->spots = fg_gather_spots(spots, slice.entries);
    slices->turn = phase_of(slices->spots.z);
    for (int lane = 0; lane < FG_WIDTH; lane++)
      slices->weight[lane] = first + lane < end ? type_weights[type] : 0;
  }
}

static void sum_waves(const fg_slots *slots, const fg_spot *spots, const fg_waves *waves,
                      const float *type_weights, float *scratch, fg_amplitude *sums) {
  wave_slice *slices = (wave_slice *)scratch;
  fill_slices(slots, spots, type_weights, slices);
  for (int r = 0; r < waves->run_count; r++) {
    const fg_wave_run run = waves->runs[r];
    phase totals[FG_LONGEST_WAVE_RUN];
    for (int l = 0; l < run.count; l++) totals[l] = (phase){{0}, {0}};
    for (int i = 0; i < FG_SLICES * slots->blocks; i++) {
      if (slices[i].weight[0] == 0) continue;
      phase wave = first_phase(&slices[i], run);
      for (int l = 0; l < run.count; l++, wave = turned(wave, slices[i].turn)) {
        totals[l].cosine += wave.cosine;
        totals[l].sine += wave.sine;
      }
    }
    for (int l = 0; l < run.count; l++)
      *sums++ = (fg_amplitude){fg_lane_sum(totals[l].cosine), fg_lane_sum(totals[l].sine)};
  }
}

static void add_wave_forces(const fg_slots *slots, const fg_waves *waves, const float *scratch,
                            const fg_amplitude *sums, fg_triple *forces) {
  const wave_slice *slices = (const wave_slice *)scratch;
  for (int i = 0; i < FG_SLICES * slots->blocks; i++) {
    /* The gradient by the fractions, over 4 pi. */
    fg_lanes gradient[3] = {{0}, {0}, {0}};
    const fg_amplitude *sum = sums;
    for (int r = 0; r < waves->run_count; r++) {
      const fg_wave_run run = waves->runs[r];
      phase wave = first_phase(&slices[i], run);
      fg_lanes run_pull = {0}, l = fg_splat((float)run.first_l);
      for (int n = 0; n < run.count; n++, sum++, wave = turned(wave, slices[i].turn)) {
        const fg_lanes pull = wave.cosine * sum->imaginary - wave.sine * sum->real;
        run_pull += pull;
        gradient[2] += l * pull;
        l += 1;
      }
      gradient[0] += (float)run.h * run_pull;
      gradient[1] += (float)run.k * run_pull;
    }

    fg_lanes axes[3] = {{0}, {0}, {0}};
    for (int axis = 0; axis < 3; axis++)
      for (int k = 0; k < 3; k++)
        axes[axis] += (4 * 3.14159265F * 0x1p-32F * slots->inverse_edges[axis][k]) * gradient[k];
    const fg_slice slice = fg_slice_from(i * FG_WIDTH);
    fg_subtract_from(forces, slice.entries, (fg_vectors){axes[0], axes[1], axes[2]});
  }
}

void FG_FOR_ISA(fg_add_fluid_wave_kernels)(fg_fluid_kernels *table) {
  table->sum_waves = sum_waves;
  table->add_wave_forces = add_wave_forces;
}
