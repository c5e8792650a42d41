// The hot loops. `twins.py` says what each computes, in NumPy.
#pragma once

#include <cstddef>
#include <cstdint>

constexpr int CELL = 4;  // px a side
constexpr int GRADIENT_CHANNELS = 13, CHANNELS = 16;

// `image` is (rows * CELL, columns * CELL, 3); `out` is (rows, columns, CHANNELS).
void describe(const uint8_t* image, int rows, int columns, float* out);

// `features` and `out` are (cells, CHANNELS); `window` is (cells).
void balance(const float* features, const float* window, size_t cells, float colour_power,
             float* out);

// Arrays are (bins, channels) or (bins) of complex numbers, as pairs of floats.
void correlate(const float* filter, const float* sample, size_t bins, size_t channels, float* out);
void fit(const float* prior, const float* sample, const float* label, float stiffness, size_t bins,
         size_t channels, float* out);
