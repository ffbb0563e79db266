/* Whether samples of the target still belong to the crystal that was given. */
#ifndef FG_STABILITY_H
#define FG_STABILITY_H

#include "crystal/site_constraint.h"
#include "support/finding.h"

/* FEGEN_LEFT_LATTICE if an atom has strayed so far that it belongs to another site. */
fg_finding fg_find_departure(const fg_crystal *crystal, const double *u);

enum { FG_MOST_CHAINS = 8 };

/* What the chains' moves show. A hop now and then is no failure, and the site constraint turns it
 * back. Atoms that melt, or that seek another structure, keep pressing on it. */
typedef struct {
  int moves[FG_MOST_CHAINS], crossings[FG_MOST_CHAINS];
  int beyond_cap;     /* of all those crossings */
  int reoriented;     /* moves that are not among the crossings */
  fg_finding finding; /* the first that leaves no doubt */
} fg_move_watch;

/* For every move that its energy allows, with the displacements at its end. */
void fg_watch_move(fg_move_watch *watch, const fg_crystal *crystal, int chain, const double *u,
                   fg_whereabouts place);
bool fg_leans_on_constraint(const fg_move_watch *watch, int sites);
bool fg_reorients(const fg_move_watch *watch, int sites);
/* Of those moves, the share that the site constraint turned back. */
double fg_crossing_share(const fg_move_watch *watch);
/* The same, with the reorientations. */
double fg_stopped_share(const fg_move_watch *watch);

/* A hot crystal makes soft excursions, and a hopping atom may rest on the site constraint. Until
 * that ends, it looks like drift or like leaning. So such chains are given so many sweeps in all.
 */
enum { FG_SWEEPS_TO_CONFIRM = 192 };

/* Whether a stretch of some chain has moved away from where the chains began, by far more than a
 * chain moves in one step. The reduced energies interleave the chains. */
bool fg_has_drifted(size_t count, const double *energies, int chains);

#endif
