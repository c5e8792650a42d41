// The hot loops. `reference.py` says what each computes, in NumPy.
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

// `features` and `out` are (size).
void rescale(const float* features, size_t size, float power, float floor, float* out);

// `features` is (rows, columns, CHANNELS) and `pattern` (height, width, CHANNELS); `out` has one
// value for each place where the pattern fits.
void slide(const float* features, size_t rows, size_t columns, const float* pattern, size_t height,
           size_t width, float* out);

constexpr int LIGHT_BINS = 6, CHROMA_BINS = 11;
constexpr int PALETTE_BINS = 2 * LIGHT_BINS * CHROMA_BINS * CHROMA_BINS;

// `image` is (height, width, 3), `weights` is (height, width), and `out` is (PALETTE_BINS).
void palette(const uint8_t* image, const float* weights, size_t height, size_t width, float* out);

// Arrays are (bins, channels) or (bins) of complex numbers, as pairs of floats.
void correlate(const float* filter, const float* sample, size_t bins, size_t channels, float* out);
void fit(const float* prior, const float* sample, const float* label, float stiffness, size_t bins,
         size_t channels, float* out);

constexpr int WINDOW = 36, FREQUENCIES = WINDOW / 2 + 1;

// Features are (WINDOW, WINDOW, CHANNELS), and spectra (WINDOW, FREQUENCIES, CHANNELS) pairs.
void to_spectrum(const float* features, float* out);
void from_spectrum(const float* spectrum, float* out);

constexpr int COLOUR_BITS = 5, COLOUR_BINS = 1 << 3 * COLOUR_BITS;

// `image` is (pixels, 3), and `histograms` (COLOUR_BINS, 2).
void colour_bins(const uint8_t* image, size_t pixels, uint16_t* out);
void colour_chances(const uint16_t* bins, size_t pixels, const float* histograms, float rare,
                    float* out);

// `x` is (STATE) and `P` (STATE, STATE); both are changed. `camera` is (2, 3), and `noise` (4).
constexpr int STATE = 8;
void kalman_predict(double* x, double* P, const double* camera, double dt, const double* noise,
                    double memory);
void kalman_update(double* x, double* P, const double* z, const double* variances, int count);

struct Consensus {
  double x, y;
  size_t count;
  double growth, misfit;
};

// `places` and `moves` are (count, 2).
Consensus consensus(const float* places, const float* moves, size_t count, double agreement);
