/* Whether an error bar can be believed. */
#ifndef FG_TRUST_H
#define FG_TRUST_H

#include "estimate/statistics.h"
#include "fegen.h"

fegen_trust fg_judge_one_sided(size_t count, const fg_one_sided *forward);
fegen_trust fg_judge_two_sided(size_t count, const fg_two_sided *both);

#endif
