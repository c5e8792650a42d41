// Correlation in space, which beats Fourier transforms for a small pattern in a large picture.
#include "parts.hpp"
#include "simd.hpp"

namespace {

// Several places at once share each load of the pattern, and keep the adders busy.
template <int PLACES>
inline void dot(const float* features, size_t pitch, const float* pattern, size_t height,
                size_t width, float* out) {
  float sums[PLACES][CHANNELS] = {};
  for (size_t y = 0; y < height; ++y) {
    const float* cell = features + y * pitch;
    for (size_t x = 0; x < width; ++x, cell += CHANNELS, pattern += CHANNELS) {
#pragma GCC unroll 4
      for (int p = 0; p < PLACES; ++p) {
#pragma omp simd
        for (int c = 0; c < CHANNELS; ++c) sums[p][c] += cell[p * CHANNELS + c] * pattern[c];
      }
    }
  }
  for (int p = 0; p < PLACES; ++p) {
    out[p] = 0;
    for (int c = 0; c < CHANNELS; ++c) out[p] += sums[p][c];
  }
}

}  // namespace

KERNEL void slide(const float* features, size_t rows, size_t columns, const float* pattern,
                  size_t height, size_t width, float* out) {
  const size_t pitch = columns * CHANNELS, places = columns - width + 1;
  for (size_t y = 0; y + height <= rows; ++y, features += pitch, out += places) {
    size_t x = 0;
    for (; x + 4 <= places; x += 4) dot<4>(features + x * CHANNELS, pitch, pattern, height, width, out + x);
    for (; x < places; ++x) dot<1>(features + x * CHANNELS, pitch, pattern, height, width, out + x);
  }
}
