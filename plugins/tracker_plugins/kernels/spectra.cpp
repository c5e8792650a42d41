// A correlation filter's arithmetic, one frequency at a time.
#include "kernels.hpp"
#include "simd.hpp"

namespace {

// The sum over channels of conj(f) x.
inline void inner(const float* f, const float* x, size_t channels, float& real, float& imaginary) {
  float re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
  for (size_t c = 0; c < channels; ++c) {
    re += f[2 * c] * x[2 * c] + f[2 * c + 1] * x[2 * c + 1];
    im += f[2 * c] * x[2 * c + 1] - f[2 * c + 1] * x[2 * c];
  }
  real = re, imaginary = im;
}

}  // namespace

KERNEL void correlate(const float* filter, const float* sample, size_t bins, size_t channels,
                      float* out) {
  for (size_t b = 0, at = 0; b < bins; ++b, at += 2 * channels) {
    inner(filter + at, sample + at, channels, out[2 * b], out[2 * b + 1]);
  }
}

KERNEL void fit(const float* prior, const float* sample, const float* label, float stiffness,
                size_t bins, size_t channels, float* out) {
  for (size_t b = 0, at = 0; b < bins; ++b, at += 2 * channels) {
    const float *q = prior + at, *x = sample + at;
    float* __restrict f = out + at;
    float re, im, power = 0;
    inner(q, x, channels, re, im);
#pragma omp simd reduction(+ : power)
    for (size_t i = 0; i < 2 * channels; ++i) power += x[i] * x[i];
    // f = q + x conj(y - response) / (power + stiffness)
    const float gain = 1 / (power + stiffness);
    re = (label[2 * b] - re) * gain, im = (im - label[2 * b + 1]) * gain;
#pragma omp simd
    for (size_t c = 0; c < channels; ++c) {
      f[2 * c] = q[2 * c] + x[2 * c] * re - x[2 * c + 1] * im;
      f[2 * c + 1] = q[2 * c + 1] + x[2 * c] * im + x[2 * c + 1] * re;
    }
  }
}
