#include "sample/stability.h"

#include "support/linalg.h"

/* An atom has left its site beyond this share of the distance to the next. Thermal displacements
 * at melting are about a fifth of it. */
static const double departure = 0.8;
/* Sites within so many of an atom's shortest distance are its nearest shell. */
static const double shell_width = 1.2;
/* A neighbour goes with an atom if it lags by less than this share of the atom's displacement. */
static const double companion_lag = 0.4;

static double site_distance(const fg_crystal *crystal, const fg_mat *box, const fg_mat *inverse,
                            int from, int to) {
  const fg_vec bond = fg_vec_sub(fg_site_position(crystal, to), fg_site_position(crystal, from));
  return fg_vec_norm(fg_near_image(bond, box, inverse));
}

/* An atom that hops, or melts away, leaves its neighbours behind. One in a sliding layer does not.
 */
static bool takes_neighbours_along(const fg_crystal *crystal, const double *u, int site) {
  const fg_mat box = fg_crystal_box(crystal), inverse = fg_mat_inverse(&box);
  double nearest = INFINITY;
  for (int other = 0; other < crystal->sites; other++)
    if (other != site) nearest = fmin(nearest, site_distance(crystal, &box, &inverse, site, other));

  const fg_vec own = fg_vec_at(u + 3 * site);
  for (int other = 0; other < crystal->sites; other++) {
    if (site_distance(crystal, &box, &inverse, site, other) > shell_width * nearest) continue;
    const fg_vec lag = fg_vec_sub(own, fg_vec_at(u + 3 * other));
    if (fg_vec_norm(lag) > companion_lag * fg_vec_norm(own)) return false;
  }
  return true;
}

static int farthest_site(const fg_crystal *crystal, const double *u) {
  int farthest = 0;
  double largest = -1;
  for (int site = 0; site < crystal->sites; site++) {
    const double square = fg_dot(3, u + 3 * site, u + 3 * site);
    if (square <= largest || fg_site_species(crystal, site) == FG_VACANT) continue;
    largest = square;
    farthest = site;
  }
  return farthest;
}

static const fg_finding sliding = {
    FEGEN_LEFT_LATTICE,
    "atoms left their sites together with their neighbours, so layers, chains or molecules "
    "slide past each other; the barrier grows with a layer's area, so use a box that is wider "
    "along the layers, or lower the temperature"};

fg_finding fg_find_departure(const fg_crystal *crystal, const double *u) {
  const int site = farthest_site(crystal, u);
  if (fg_vec_norm(fg_vec_at(u + 3 * site)) <= departure * fg_crystal_room(crystal))
    return fg_finding_of(FEGEN_TRUSTED);
  return takes_neighbours_along(crystal, u, site) ? sliding : fg_finding_of(FEGEN_LEFT_LATTICE);
}

/* The share of moves that may cross the site constraint, in all chains and in any one. A vacancy at
 * melting gives a few percent. The third leaves no doubt: only a melt comes to it. */
static const double most_crossings = 0.2, most_crossings_of_one = 0.35, crossings_of_melt = 0.4;
/* Hops grow with the crystal, and the shares grow with them from so many sites on, up to this
 * factor. An interstitial in copper at 600 K gives a fifth by itself. */
static const double many_sites = 1500, most_growth = 2;
/* A hop loses nothing, but the displacement cap cuts off about the share of moves that it stops, in
 * kT. That may be this much, or this much per site. */
static const double most_beyond_cap = 0.03, most_beyond_cap_per_site = 1e-4;

/* Beyond the share by two standard deviations of such a count. */
static bool exceeds(double count, double trials, double share) {
  return count > share * trials + 2 * sqrt(share * trials) + 1;
}

static double for_size(double share, int sites) {
  return share * fmax(1, fmin(most_growth, sites / many_sites));
}

static int total_of(const int counts[FG_MOST_CHAINS]) {
  int total = 0;
  for (int chain = 0; chain < FG_MOST_CHAINS; chain++) total += counts[chain];
  return total;
}

double fg_crossing_share(const fg_move_watch *watch) {
  return total_of(watch->crossings) / fmax(1, total_of(watch->moves));
}

double fg_stopped_share(const fg_move_watch *watch) {
  return fg_crossing_share(watch) + watch->reoriented / fmax(1, total_of(watch->moves));
}

void fg_watch_move(fg_move_watch *watch, const fg_crystal *crystal, int chain, const double *u,
                   fg_whereabouts place) {
  if (watch->finding.trust != FEGEN_TRUSTED) return;
  watch->moves[chain]++;
  watch->reoriented += place == FG_REORIENTED;
  if (place == FG_INSIDE || place == FG_REORIENTED) return;
  watch->crossings[chain]++;
  watch->beyond_cap += place == FG_BEYOND_CAP;

  /* A layer slides so slowly that the chains would not sample all of its places. */
  if (takes_neighbours_along(crystal, u, farthest_site(crystal, u)))
    watch->finding = sliding;
  else if (exceeds(total_of(watch->crossings), total_of(watch->moves),
                   for_size(crossings_of_melt, crystal->sites)))
    watch->finding = fg_finding_of(FEGEN_LEFT_LATTICE);
}

static bool cuts_off_too_much(const fg_move_watch *watch, int stopped, int sites) {
  return exceeds(stopped, total_of(watch->moves),
                 fmax(most_beyond_cap, most_beyond_cap_per_site * sites));
}

bool fg_reorients(const fg_move_watch *watch, int sites) {
  return cuts_off_too_much(watch, watch->reoriented, sites);
}

bool fg_leans_on_constraint(const fg_move_watch *watch, int sites) {
  for (int chain = 0; chain < FG_MOST_CHAINS; chain++)
    if (exceeds(watch->crossings[chain], watch->moves[chain],
                for_size(most_crossings_of_one, sites)))
      return true;
  return exceeds(total_of(watch->crossings), total_of(watch->moves),
                 for_size(most_crossings, sites)) ||
         cuts_off_too_much(watch, watch->beyond_cap, sites);
}

/* Each chain is cut into stretches of at least so many sweeps, and into no more than so many. They
 * lengthen with the run, so that a passing excursion counts for less and a lasting one does not. */
enum { SHORTEST_STRETCH = 8, MOST_STRETCHES = 4 };
/* A stretch counts with at least so many accepted moves: a chain that is stuck has not drifted. */
enum { FEWEST_MOVES = 6 };
/* It has drifted if this share of its moves end on one side, beyond so many standard deviations.
 * The margin, in kT, is for a nearly harmonic crystal, whose excess energy hardly varies. */
static const double drifted_share = 0.75, drift_deviations = 4, drift_margin = 1;

/* The standard deviation that the accepted moves imply. Their mean size hardly feels the one move
 * that changes basin. */
static double spread_of_moves(size_t count, const double *energies, int chains) {
  double sum = 0, moves = 0;
  for (size_t i = chains; i < count; i++) {
    sum += fabs(energies[i] - energies[i - chains]);
    moves += energies[i] != energies[i - chains];
  }
  return moves > 0 ? 0.5 * sqrt(M_PI) * sum / moves : 0;
}

/* The median, over the chains, of the mean of their first sweeps. */
static double starting_level(const double *energies, int chains, size_t sweeps) {
  double means[FG_MOST_CHAINS] = {0};
  for (size_t i = 0; i < sweeps * chains; i++) means[i % chains] += energies[i] / (double)sweeps;
  fg_sort(chains, means);
  return means[chains / 2];
}

/* `chain` starts at the stretch's first sample. */
static bool lies_outside(const double *chain, int stride, size_t sweeps, double low, double high) {
  int moves = 0, below = 0, above = 0;
  for (size_t sweep = 0; sweep < sweeps; sweep++) {
    const double energy = chain[sweep * stride];
    if (sweep > 0 && energy == chain[(sweep - 1) * stride]) continue;
    moves++;
    below += energy < low;
    above += energy > high;
  }
  return moves >= FEWEST_MOVES && fmax(below, above) >= drifted_share * moves;
}

bool fg_has_drifted(size_t count, const double *energies, int chains) {
  const size_t sweeps = count / chains;
  if (sweeps < SHORTEST_STRETCH) return false;
  const size_t stretches = (size_t)fmin(MOST_STRETCHES, (double)sweeps / SHORTEST_STRETCH);
  const size_t length = sweeps / stretches;
  const double level = starting_level(energies, chains, SHORTEST_STRETCH);
  const double reach = drift_deviations * spread_of_moves(count, energies, chains) + drift_margin;

  for (size_t stretch = 0; stretch < stretches; stretch++) {
    /* Counted from the end, where a change shows last. */
    const double *first = energies + (sweeps - (stretch + 1) * length) * chains;
    for (int chain = 0; chain < chains; chain++)
      if (lies_outside(first + chain, chains, length, level - reach, level + reach)) return true;
  }
  return false;
}
