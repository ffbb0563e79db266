// A surrogate for a GPU: the Kokkos kernels as they are compiled for one, on memory that the host
// can reach only by upload and download. Any other access by the host is a segmentation fault.
#ifndef FEGEN_TEST_GUARDED_DEVICE_H
#define FEGEN_TEST_GUARDED_DEVICE_H

extern "C" {
#include "backend/kernels.h"
}

const fg_kernels *guarded_kernels();
// Of kernels on that device so far.
long guarded_launches();

#endif
