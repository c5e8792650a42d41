// The features of a picture's cells, and the embedding that is made of them.
// `reference.py` and `embedders/handcrafted.py` say what each computes, in NumPy.
#pragma once

#include <cstddef>
#include <cstdint>

#include "pyramid.hpp"

constexpr int CELL = 4;  // px a side
constexpr int GRADIENT_CHANNELS = 13, CHANNELS = 16;

// `image` is (rows * CELL, columns * CELL, 3); `out` is (rows, columns, CHANNELS).
void describe(const uint8_t* image, int rows, int columns, float* out);

// `features` is (cells, CHANNELS), and is changed. `window` is (cells), or null for none.
void balance(float* features, const float* window, size_t cells, float colour_power);

// `features` is (size), and is changed.
void rescale(float* features, size_t size, float power, float floor);

namespace embedding {

constexpr int SIDE = 36, RIM = 5, CELLS = SIDE / CELL * (SIDE / CELL), ZONES = 9;
constexpr int LIGHT_BINS = 6, CHROMA_BINS = 11, PALETTE_BINS = 2 * LIGHT_BINS * CHROMA_BINS * CHROMA_BINS;
constexpr int LENGTH = (CELLS + ZONES) * CHANNELS + 2 * PALETTE_BINS;

struct Weights {
  const float *cells, *zones;  // (CELLS) and (ZONES, CELLS)
  const float *core, *ring;    // (SIDE, SIDE)
};

struct Shares {
  float edges, shading, palette, layout, setting;
};

// `out` is (LENGTH).
void embed(const Pyramid& frame, const Box& box, double angle, const Weights& weights,
           const Shares& shares, float* out);

}  // namespace embedding
