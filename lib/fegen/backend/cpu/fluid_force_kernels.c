/* The surrogate's pair and shell terms. Each lane walks through the neighbours of its own atom. */
#include "backend/cpu/cpu_kernels.h"
#include "backend/cpu/slot_lanes.h"

/* The real spherical harmonics of all channels. */
enum { HARMONICS = FG_CHANNELS * FG_CHANNELS };

typedef struct {
  fg_vectors bond;
  fg_lanes length, inverse_length;
} neighbours;

/* A list is taken in runs of so many entries, and each stage loops over a run. One loop for all
 * stages would be too long for the processor to overlap its turns. */
enum { RUN = 16 };

/* Padding gets a length beyond every range, and so no energy. */
FG_LANE_FUNCTION void find_bonds(const float edges[3][3], const fg_spot *spots, fg_spots own,
                                 const int *entries, int count, neighbours *run) {
  for (int k = 0; k < count; k++)
    run[k].bond = fg_bonds_between(edges, own, fg_gather_spots(spots, entries + FG_LANES * k));
  for (int k = 0; k < count; k++) {
    fg_lanes square = fg_dot_lanes(run[k].bond, run[k].bond);
    square = fg_if_less(fg_splat(0), square, square, fg_splat(1e30F));
    run[k].inverse_length = fg_rsqrt(square);
    run[k].length = square * run[k].inverse_length;
  }
}

FG_LANE_FUNCTION int run_length(int left) { return left < RUN ? left : RUN; }

typedef struct {
  fg_mask rows;
  fg_lanes remainder, rate; /* of t, and its derivative by the distance */
} table_place;

FG_LANE_FUNCTION table_place find_rows(fg_row_map map, fg_lanes inverse_length) {
  const fg_lanes fall = map.slope * inverse_length, t = map.offset - fall;
  const fg_lanes within = fg_min(fg_max(t, fg_splat(0)), fg_splat(FG_TABLE_ROWS - 1));
  const fg_mask rows = __builtin_convertvector(within, fg_mask);
  return (table_place){rows, t - __builtin_convertvector(rows, fg_lanes), fall * inverse_length};
}

typedef struct {
  fg_lanes value, slope;
} radial;

FG_LANE_FUNCTION radial read_table(const fg_cubics *table, table_place place) {
  const fg_lanes t = place.remainder, cubic = fg_look_up(table->powers[3], place.rows);
  const fg_lanes from_square = fg_look_up(table->powers[2], place.rows) + t * cubic;
  const fg_lanes from_linear = fg_look_up(table->powers[1], place.rows) + t * from_square;
  return (radial){fg_look_up(table->powers[0], place.rows) + t * from_linear,
                  place.rate * (from_linear + t * (from_square + t * cubic))};
}

/* One type's neighbours of a slice. */
typedef struct {
  const int *entries;
  int length;
} slice_list;

FG_LANE_FUNCTION slice_list list_of(const fg_slots *slots, const fg_slot_lists *lists,
                                    int first_slot, int type) {
  const size_t list = (size_t)(first_slot / FG_LANES) * slots->types + type;
  return (slice_list){lists->entries + list * lists->capacity * FG_LANES + first_slot % FG_LANES,
                      lists->lengths[list]};
}

/* What a sum over pairs includes. Each call gives constants, so that the rest is compiled out. */
typedef struct {
  bool has_table, has_core, gives_energy;
} pair_parts;

/* Leaves the energy's slope over the length in place of the length. */
FG_LANE_FUNCTION void find_slopes(const fg_fluid_pairs *term, const fg_cubics *table,
                                  pair_parts parts, int count, neighbours *run, fg_lanes *energy) {
  const float inverse_range = parts.has_core ? 1 / term->core_range : 0;
  for (int k = 0; k < count; k++) {
    fg_lanes slope = {0};
    if (parts.has_table) {
      const radial pair = read_table(table, find_rows(term->map, run[k].inverse_length));
      slope = term->table_weight * pair.slope;
      if (parts.gives_energy) *energy += term->table_weight * pair.value;
    }
    if (parts.has_core) {
      const fg_lanes overlap = fg_max(1 - run[k].length * inverse_range, fg_splat(0));
      const fg_lanes cube = overlap * overlap * overlap;
      slope -= 4 * term->core * inverse_range * cube;
      if (parts.gives_energy) *energy += term->core * overlap * cube;
    }
    run[k].length = slope * run[k].inverse_length;
  }
}

FG_LANE_FUNCTION double sum_pairs(const fg_slots *given_slots, const fg_spot *spots,
                                  const fg_slot_lists *lists, fg_fluid_pairs term, pair_parts parts,
                                  fg_triple *forces) {
  const fg_slots slots = *given_slots; /* which the forces cannot alias */
  double energy = 0;
  for (int type = 0, first = 0; first < FG_LANES * slots.blocks; first += FG_WIDTH) {
    if (first == FG_LANES * slots.first_blocks[type + 1]) type++;
    const fg_slice slice = fg_slice_from(first);
    const fg_spots own = fg_gather_spots(spots, slice.entries);
    fg_vectors own_gradient = {{0}, {0}, {0}};
    fg_lanes own_energy = {0};
    for (int other = 0; other < slots.types; other++) {
      const slice_list list = list_of(&slots, lists, first, other);
      const fg_cubics *table = parts.has_table ? &term.tables[type * slots.types + other] : NULL;
      for (int done = 0; done < list.length; done += RUN) {
        const int *entries = list.entries + FG_LANES * done, count = run_length(list.length - done);
        neighbours run[RUN];
        find_bonds(slots.edges, spots, own, entries, count, run);
        find_slopes(&term, table, parts, count, run, &own_energy);
        for (int k = 0; k < count; k++) {
          const fg_vectors gradient = fg_scaled(run[k].length, run[k].bond);
          own_gradient = fg_difference(own_gradient, gradient);
          fg_subtract_from(forces, entries + FG_LANES * k, gradient);
        }
      }
    }
    fg_subtract_from(forces, slice.entries, own_gradient);
    if (parts.gives_energy) energy += fg_lane_sum(own_energy);
  }
  return energy;
}

static double add_pairs(const fg_slots *slots, const fg_spot *spots, const fg_slot_lists *lists,
                        const fg_fluid_pairs *term, bool gives_energy, fg_triple *forces) {
  const bool has_table = term->table_weight != 0, has_core = term->core != 0;
  if (gives_energy || (!has_table && !has_core))
    return sum_pairs(slots, spots, lists, *term, (pair_parts){has_table, has_core, true}, forces);
  if (!has_table)
    return sum_pairs(slots, spots, lists, *term, (pair_parts){.has_core = true}, forces);
  if (!has_core)
    return sum_pairs(slots, spots, lists, *term, (pair_parts){.has_table = true}, forces);
  return sum_pairs(slots, spots, lists, *term, (pair_parts){true, true, false}, forces);
}

/* Channel l has the harmonics from l^2 to (l + 1)^2. The sum of norm * Y(u) Y(v) over them is
 * P_l(u . v), so a sum over pairs of neighbours is the square of a sum over neighbours. */
static const float norms[HARMONICS] = {1,     1,      1,      1,     3,     3,      3,      0.75F,
                                       0.25F, 0.625F, 0.625F, 15.0F, 3.75F, 0.375F, 0.375F, 0.25F};

FG_LANE_FUNCTION void find_harmonics(fg_vectors u, fg_lanes y[HARMONICS]) {
  const fg_lanes xx = u.x * u.x, yy = u.y * u.y, zz = u.z * u.z;
  y[0] = fg_splat(1);
  y[1] = u.x;
  y[2] = u.y;
  y[3] = u.z;
  y[4] = u.x * u.y;
  y[5] = u.y * u.z;
  y[6] = u.x * u.z;
  y[7] = xx - yy;
  y[8] = 3 * zz - 1;
  y[9] = u.y * (3 * xx - yy);
  y[10] = u.x * (xx - 3 * yy);
  y[11] = u.z * y[4];
  y[12] = u.z * y[7];
  y[13] = u.x * (5 * zz - 1);
  y[14] = u.y * (5 * zz - 1);
  y[15] = u.z * (5 * zz - 3);
}

/* Of the sum of c * y over those harmonics, as if the components of u were free. */
FG_LANE_FUNCTION fg_vectors harmonics_gradient(fg_vectors u, const fg_lanes y[HARMONICS],
                                               const fg_lanes c[HARMONICS]) {
  const fg_lanes polar = 5 * u.z * u.z - 1;
  return (fg_vectors){c[1] + c[4] * u.y + c[6] * u.z + 2 * c[7] * u.x + 6 * c[9] * y[4] +
                          3 * c[10] * y[7] + c[11] * y[5] + 2 * c[12] * y[6] + c[13] * polar,
                      c[2] + c[4] * u.x + c[5] * u.z - 2 * c[7] * u.y + 3 * c[9] * y[7] -
                          6 * c[10] * y[4] + c[11] * y[6] - 2 * c[12] * y[5] + c[14] * polar,
                      c[3] + c[5] * u.y + c[6] * u.x + 6 * c[8] * u.z + c[11] * y[4] +
                          c[12] * y[7] + 10 * (c[13] * y[6] + c[14] * y[5]) + 3 * c[15] * polar};
}

FG_LANE_FUNCTION int channel_of(int harmonic) {
  return (harmonic >= 1) + (harmonic >= 4) + (harmonic >= 9);
}

/* A neighbour in a shell, in the scratch. */
typedef struct {
  fg_vectors direction, gradient;
  fg_lanes inverse_length;
  radial channels[FG_CHANNELS];
} shell_member;

typedef struct {
  fg_lanes moments[HARMONICS];   /* the sums of f Y */
  fg_lanes squares[FG_CHANNELS]; /* of f: each neighbour paired with itself */
} shell_sums;

FG_LANE_FUNCTION void describe_member(const neighbours *near, const fg_cubics *tables,
                                      fg_row_map map, shell_member *member) {
  const table_place place = find_rows(map, near->inverse_length);
  member->direction = fg_scaled(near->inverse_length, near->bond);
  member->inverse_length = near->inverse_length;
  FG_UNROLL
  for (int l = 0; l < FG_CHANNELS; l++) member->channels[l] = read_table(&tables[l], place);
}

FG_LANE_FUNCTION void add_member(const shell_member *member, shell_sums *sums) {
  fg_lanes y[HARMONICS];
  find_harmonics(member->direction, y);
  FG_UNROLL
  for (int l = 0; l < FG_CHANNELS; l++)
    sums->squares[l] += member->channels[l].value * member->channels[l].value;
  FG_UNROLL
  for (int m = 0; m < HARMONICS; m++)
    sums->moments[m] += member->channels[channel_of(m)].value * y[m];
}

/* `pulls` are the energy's derivatives by the moments. */
FG_LANE_FUNCTION fg_vectors member_gradient(const shell_member *member,
                                            const fg_lanes pulls[HARMONICS],
                                            const float strengths[FG_CHANNELS]) {
  const fg_vectors u = member->direction;
  fg_lanes y[HARMONICS], c[HARMONICS], by_value[FG_CHANNELS], along = {0};
  find_harmonics(u, y);
  FG_UNROLL
  for (int l = 0; l < FG_CHANNELS; l++) by_value[l] = -2 * strengths[l] * member->channels[l].value;
  FG_UNROLL
  for (int m = 0; m < HARMONICS; m++) {
    by_value[channel_of(m)] += pulls[m] * y[m];
    c[m] = pulls[m] * member->channels[channel_of(m)].value;
  }
  FG_UNROLL
  for (int l = 0; l < FG_CHANNELS; l++) along += by_value[l] * member->channels[l].slope;

  /* Only the part across the bond turns the direction. */
  const fg_vectors turning = fg_scaled(member->inverse_length, harmonics_gradient(u, y, c));
  return fg_difference(turning, fg_scaled(fg_dot_lanes(turning, u) - along, u));
}

static double add_shells(const fg_slots *given_slots, const fg_spot *spots,
                         const fg_slot_lists *lists, const fg_fluid_shells *term, float *scratch,
                         fg_triple *forces) {
  const fg_slots slots = *given_slots;
  const fg_row_map map = term->map;
  double energy = 0;
  for (int type = 0, first = 0; first < FG_LANES * slots.blocks; first += FG_WIDTH) {
    if (first == FG_LANES * slots.first_blocks[type + 1]) type++;
    const fg_slice slice = fg_slice_from(first);
    const fg_spots own = fg_gather_spots(spots, slice.entries);

    /* The members of each shell, and its moments. */
    shell_member *const members = (shell_member *)scratch, *member = members;
    for (int other = 0; other < slots.types; other++) {
      const slice_list list = list_of(&slots, lists, first, other);
      const fg_cubics *tables = term->tables + (type * slots.types + other) * FG_CHANNELS;
      for (int done = 0; done < list.length; done += RUN) {
        const int count = run_length(list.length - done);
        neighbours run[RUN];
        find_bonds(slots.edges, spots, own, list.entries + FG_LANES * done, count, run);
        for (int k = 0; k < count; k++) describe_member(&run[k], tables, map, member++);
      }
    }
    const ptrdiff_t member_count = member - members;
    shell_sums sums = {{{0}}, {{0}}};
    for (int k = 0; k < member_count; k++) add_member(&members[k], &sums);

    /* Its energy. */
    float strengths[FG_CHANNELS];
    fg_lanes own_energy = {0}, pulls[HARMONICS];
    FG_UNROLL
    for (int l = 0; l < FG_CHANNELS; l++) {
      strengths[l] = term->weight * term->strengths[type * FG_CHANNELS + l];
      own_energy -= strengths[l] * sums.squares[l];
    }
    FG_UNROLL
    for (int m = 0; m < HARMONICS; m++) {
      pulls[m] = 2 * norms[m] * strengths[channel_of(m)] * sums.moments[m];
      own_energy += 0.5F * pulls[m] * sums.moments[m];
    }
    energy += fg_lane_sum(own_energy);

    /* The forces on its members, and their reaction. */
    fg_vectors own_gradient = {{0}, {0}, {0}};
    for (int k = 0; k < member_count; k++) {
      members[k].gradient = member_gradient(&members[k], pulls, strengths);
      own_gradient = fg_difference(own_gradient, members[k].gradient);
    }
    member = members;
    for (int other = 0; other < slots.types; other++) {
      const slice_list list = list_of(&slots, lists, first, other);
      for (int k = 0; k < list.length; k++, member++)
        fg_subtract_from(forces, list.entries + FG_LANES * k, member->gradient);
    }
    fg_subtract_from(forces, slice.entries, own_gradient);
  }
  return energy;
}

void FG_FOR_ISA(fg_add_fluid_force_kernels)(fg_fluid_kernels *table) {
  table->add_pairs = add_pairs;
  table->add_shells = add_shells;
}
