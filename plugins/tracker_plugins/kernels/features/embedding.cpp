// The built-in embedding of one box: edges, shading, layout, palette and setting.
#include <algorithm>
#include <cmath>

#include "features.hpp"
#include "simd.hpp"

namespace embedding {
namespace {

constexpr int PIXELS = SIDE * SIDE, HUES = CHROMA_BINS * CHROMA_BINS;
constexpr float CHROMA_GAIN = 3, GREY_GAIN = 0.5f, SURROUND = 0.6f, FLOOR = 1e-2f;
constexpr float GRADIENT_GAIN = 10, BRIGHTNESS_GAIN = 20, HUE_GAIN = 60;

// Each pixel's first bin, and its share in the next one along each of the three axes.
struct Votes {
  int bin[PIXELS];
  float light[PIXELS], a[PIXELS], b[PIXELS];

  explicit Votes(const uint8_t* __restrict image) {
    // Chroma over brightness, squeezed into 0 to 1 so that dull colours get most of the bins.
    auto squeezed = [](float chroma, float mean) {
      return (0.5f + 0.5f * chroma / (0.25f * (mean + 30) + std::fabs(chroma))) * (CHROMA_BINS - 1);
    };
#pragma omp simd
    for (int i = 0; i < PIXELS; ++i) {
      const float blue = image[3 * i], green = image[3 * i + 1], red = image[3 * i + 2];
      const float mean = (blue + green + red) * (1.0f / 3), l = mean * ((LIGHT_BINS - 1) / 255.0f);
      const float u = squeezed(red - green, mean), v = squeezed((red + green) / 2 - blue, mean);
      const int il = std::min(int(l), LIGHT_BINS - 2), iu = int(u), iv = int(v);
      bin[i] = (i < PIXELS / 2 ? 0 : PALETTE_BINS / 2) + il * HUES + iu * CHROMA_BINS + iv;
      light[i] = l - il, a[i] = u - iu, b[i] = v - iv;
    }
  }

  void count(const float* weights, float* out) const {
    using Pair = float __attribute__((vector_size(8), aligned(4), may_alias));
    std::fill_n(out, PALETTE_BINS, 0.0f);
    // Neighbours tend to vote for the same bins, and would wait for each other: take them apart.
    for (int first = 0; first < PIXELS / 4; ++first) {
      for (int i = first; i < PIXELS; i += PIXELS / 4) {
        if (weights[i] == 0) continue;
        const Pair both = Pair{1 - b[i], b[i]} * weights[i];
        const Pair lighter = both * light[i], darker = both - lighter;
        auto add = [&](int offset, const Pair& vote) { *reinterpret_cast<Pair*>(out + bin[i] + offset) += vote; };
        add(0, darker * (1 - a[i])), add(CHROMA_BINS, darker * a[i]);
        add(HUES, lighter * (1 - a[i])), add(HUES + CHROMA_BINS, lighter * a[i]);
      }
    }
  }
};

}  // namespace

KERNEL void embed(const Pyramid& frame, const Box& box, double angle, const Weights& weights,
                  const Shares& shares, float* out) {
  uint8_t crop[PIXELS * 3];
  frame.crop(box.scaled(double(SIDE) / (SIDE - 2 * RIM)), angle, SIDE, SIDE, crop);
  float cells[CELLS][CHANNELS];
  describe(crop, SIDE / CELL, SIDE / CELL, cells[0]);
  float *const edges = out, *const shading = edges + CELLS * GRADIENT_CHANNELS,
               *const layout = shading + CELLS * 3, *const palette = layout + ZONES * CHANNELS,
               *const setting = palette + PALETTE_BINS;

  for (int zone = 0; zone < ZONES; ++zone) {
    float sums[CHANNELS] = {};
    for (int i = 0; i < CELLS; ++i) {
#pragma omp simd
      for (int c = 0; c < CHANNELS; ++c) sums[c] += weights.zones[zone * CELLS + i] * cells[i][c];
    }
    for (int c = 0; c < CHANNELS; ++c) {
      const float gain = c < GRADIENT_CHANNELS ? GRADIENT_GAIN : c == GRADIENT_CHANNELS ? BRIGHTNESS_GAIN : HUE_GAIN;
      layout[zone * CHANNELS + c] = sums[c] * gain;
    }
  }
  balance(cells[0], weights.cells, CELLS, 1);
  for (int i = 0; i < CELLS; ++i) {
    std::copy_n(cells[i], GRADIENT_CHANNELS, edges + i * GRADIENT_CHANNELS);
    for (int c = 0; c < 3; ++c) shading[3 * i + c] = cells[i][GRADIENT_CHANNELS + c] * (c ? CHROMA_GAIN : 1);
  }

  const Votes votes(crop);
  votes.count(weights.core, palette), votes.count(weights.ring, setting);
#pragma omp simd
  for (int i = 0; i < PALETTE_BINS; ++i) {
    palette[i] = std::sqrt(std::max(palette[i] - SURROUND * setting[i], 0.0f));
    setting[i] = std::sqrt(std::max(setting[i], 0.0f));
  }

  rescale(edges, shading - edges, shares.edges, FLOOR);
  rescale(shading, layout - shading, shares.shading, FLOOR);
  rescale(layout, palette - layout, shares.layout, FLOOR);
  rescale(palette, PALETTE_BINS, shares.palette, FLOOR);
  rescale(setting, PALETTE_BINS, shares.setting, FLOOR);
  for (int grey = HUES / 2; grey < 2 * PALETTE_BINS; grey += HUES) palette[grey] *= GREY_GAIN;
  rescale(out, LENGTH, 1, FLOOR);
}

}  // namespace embedding
