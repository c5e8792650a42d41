// The loops are plain C++ that compilers vectorise on any processor. On x86-64 with glibc, each
// kernel is also built for AVX2, and the loader picks the build that the processor can run.
#pragma once

#include <cstdint>  // brings in __GLIBC__

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define KERNEL __attribute__((target_clones("avx2", "default"), flatten))
#else
#define KERNEL
#endif
