// The loops are plain C++ that compilers vectorise on any processor. On x86-64 with glibc, each
// kernel is also built for AVX2 and AVX-512, and the loader picks what the processor can run.
#pragma once

#include <cstdint>  // brings in __GLIBC__

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#if __GNUC__ >= 12
#define KERNEL __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"), flatten))
#else
#define KERNEL __attribute__((target_clones("avx2", "default"), flatten))
#endif
#else
#define KERNEL
#endif
