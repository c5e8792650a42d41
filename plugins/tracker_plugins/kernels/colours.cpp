// Looking colours up in histograms.
#include "kernels.hpp"
#include "simd.hpp"

KERNEL void colour_bins(const uint8_t* __restrict image, size_t pixels, uint16_t* __restrict out) {
  constexpr int DROPPED = 8 - COLOUR_BITS;
#pragma omp simd
  for (size_t i = 0; i < pixels; ++i) {
    const int blue = image[3 * i], green = image[3 * i + 1], red = image[3 * i + 2];
    out[i] = (blue >> DROPPED << 2 * COLOUR_BITS) | (green >> DROPPED << COLOUR_BITS) | red >> DROPPED;
  }
}

KERNEL void colour_chances(const uint16_t* __restrict bins, size_t pixels,
                           const float* __restrict histograms, float rare, float* __restrict out) {
#pragma omp simd
  for (size_t i = 0; i < pixels; ++i) {
    const int at = bins[i] % COLOUR_BINS * 2;
    out[i] = histograms[at] / (histograms[at] + histograms[at + 1] + rare);
  }
}
