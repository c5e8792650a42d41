// Soft colour histograms.
#include <algorithm>
#include <cmath>

#include "kernels.hpp"
#include "simd.hpp"

namespace {

struct Place {
  int bin;
  float share;  // of the next bin
};

inline Place place(float unit, int bins) {
  const float at = unit * (bins - 1);
  const int bin = std::min(int(at), bins - 2);
  return {bin, at - bin};
}

// Chroma over brightness, squeezed into 0 to 1 so that dull colours get most of the bins.
inline float squeezed(float chroma, float light) {
  return 0.5f + 0.5f * chroma / (0.25f * (light + 30) + std::fabs(chroma));
}

}  // namespace

KERNEL void palette(const uint8_t* image, const float* weights, size_t height, size_t width,
                    float* out) {
  std::fill(out, out + PALETTE_BINS, 0.0f);
  for (size_t y = 0; y < height; ++y) {
    float* half = out + (2 * y < height ? 0 : PALETTE_BINS / 2);
    for (size_t x = 0; x < width; ++x, image += 3, ++weights) {
      if (*weights == 0) continue;
      const float blue = image[0], green = image[1], red = image[2], light = (blue + green + red) / 3;
      const Place l = place(light / 255, LIGHT_BINS);
      const Place a = place(squeezed(red - green, light), CHROMA_BINS);
      const Place b = place(squeezed((red + green) / 2 - blue, light), CHROMA_BINS);
      for (int i = 0; i < 2; ++i) {
        for (int j = 0; j < 2; ++j) {
          const float vote = *weights * (i ? l.share : 1 - l.share) * (j ? a.share : 1 - a.share);
          float* bin = half + ((l.bin + i) * CHROMA_BINS + a.bin + j) * CHROMA_BINS + b.bin;
          bin[0] += vote * (1 - b.share), bin[1] += vote * b.share;
        }
      }
    }
  }
  for (int i = 0; i < PALETTE_BINS; ++i) out[i] = std::sqrt(std::max(out[i], 0.0f));
}
