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

// Vectors that may lie at any address. Compilers split them where the processor's are narrower.
using Floats4 = float __attribute__((vector_size(16), aligned(4), may_alias));
using Floats8 = float __attribute__((vector_size(32), aligned(4), may_alias));

inline Floats4& four(float* at) { return *reinterpret_cast<Floats4*>(at); }
inline Floats8& eight(float* at) { return *reinterpret_cast<Floats8*>(at); }
inline const Floats4& four(const float* at) { return *reinterpret_cast<const Floats4*>(at); }
inline const Floats8& eight(const float* at) { return *reinterpret_cast<const Floats8*>(at); }

inline float total(const Floats8& v) {
  return ((v[0] + v[4]) + (v[1] + v[5])) + ((v[2] + v[6]) + (v[3] + v[7]));
}
