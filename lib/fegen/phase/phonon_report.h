/* A crystal's phonons in its reports, whichever prior they come from. */
#ifndef FG_PHONON_REPORT_H
#define FG_PHONON_REPORT_H

#include "phase/system.h"
#include "prior/phonons.h"

/* Passes on the status of their calculation. If a stop has ended that, it leaves none, and warns.
 */
fegen_status fg_excuse_stopped_phonons(const fg_system *system, fegen_status status,
                                       fg_phonons *phonons);
/* Unless they have no bin width. */
void fg_report_phonons(const fg_system *system, const fg_phonons *phonons, fg_report *report);

#endif
