/* The Kokkos back end's entry point. */
#ifndef FG_KOKKOS_KERNELS_H
#define FG_KOKKOS_KERNELS_H

#include "backend/kernels.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Uses the running Kokkos if there is one. Otherwise starts it, on GPU node_rank modulo their
 * number. NULL if Kokkos has been shut down, or if it needs a GPU and finds none. */
const fg_kernels *fg_kokkos_kernels(int node_rank);
/* For tests: later calls of that give this table instead, until it is NULL. */
void fg_substitute_kokkos_kernels(const fg_kernels *table);

#ifdef __cplusplus
}
#endif

#endif
