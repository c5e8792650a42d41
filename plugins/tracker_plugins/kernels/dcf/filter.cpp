// The correlation filter: its samples, its response and its learning step.
#include <cmath>
#include <complex>

#include "parts.hpp"
#include "simd.hpp"

namespace {

constexpr double LABEL_WIDTH = 0.075, SHRINK = 0.4, FIRST_STIFFNESS = 0.2;
constexpr float COLOUR_POWER = 0.25f;
constexpr int OUTLINE_CHANNEL = 12, FIRST_STEPS = 4;
constexpr int BIN = 2 * CHANNELS, PADDED = 24;  // floats a frequency; FREQUENCIES in whole vectors
static_assert(CHANNELS == 16 && SIDE % 8 == 0 && PADDED >= FREQUENCIES);

constexpr int cyclic(int index) { return index < WINDOW / 2 ? index : index - WINDOW; }

struct Tables {
  float taper[WINDOW * WINDOW];
  // They do the inverse transform, centre it and interpolate it, for frequencies from 0 up.
  float cos[FREQUENCIES][SIDE], sin[FREQUENCIES][SIDE];

  Tables() {
    auto hann = [](int i) { return 0.5 - 0.5 * std::cos(2 * M_PI * (i + 1) / (WINDOW + 1)); };
    for (int i = 0; i < WINDOW * WINDOW; ++i) taper[i] = hann(i / WINDOW) * hann(i % WINDOW);
    for (int k = 0; k < FREQUENCIES; ++k) {
      for (int i = 0; i < SIDE; ++i) {
        const double angle = 2 * M_PI * (double(i) / UPSAMPLING - WINDOW / 2) * k / WINDOW;
        cos[k][i] = std::cos(angle) / WINDOW, sin[k][i] = std::sin(angle) / WINDOW;
      }
    }
  }
};
const Tables TABLES;

// The sum over channels of conj(f) x.
inline void inner(const float* f, const float* x, float& real, float& imaginary) {
  Floats8 re{}, im{};
  for (int c = 0; c < CHANNELS; c += 8) {
    re += eight(f + c) * eight(x + c) + eight(f + CHANNELS + c) * eight(x + CHANNELS + c);
    im += eight(f + c) * eight(x + CHANNELS + c) - eight(f + CHANNELS + c) * eight(x + c);
  }
  real = total(re), imaginary = total(im);
}

// The transform of a Gaussian about 0, which is real.
void transform_gaussian(double variance, int count, float* out) {
  for (int k = 0; k < count; ++k) {
    double sum = 0;
    for (int i = 0; i < WINDOW; ++i) {
      sum += std::exp(-cyclic(i) * cyclic(i) / (2 * variance)) * std::cos(2 * M_PI * i * k / WINDOW);
    }
    out[k] = sum;
  }
}

}  // namespace

KERNEL void features_of(const uint8_t* patch, int rows, int columns, const float* chances, float gain,
                        const float* window, float* out) {
  const size_t cells = size_t(rows) * columns;
  describe(patch, rows, columns, out);
  balance(out, window, cells, COLOUR_POWER);
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t i = 0; i < cells; ++i) sum += chances[i];
  const float mean = sum / cells;
  for (size_t i = 0; i < cells; ++i) {
    out[i * CHANNELS + OUTLINE_CHANNEL] = (chances[i] - mean) * (window ? window[i] : 1) * gain;
  }
}

void spectrum_of(const uint8_t* patch, const float* chances, float gain, Spectrum& out) {
  alignas(64) Pattern features;
  features_of(patch, WINDOW, WINDOW, chances, gain, TABLES.taper, features);
  to_spectrum(features, out);
}

// The highest frequency has no one value between samples, so it is left out along both axes.
KERNEL void filter_response(const float* filter, const float* sample, float* out) {
  constexpr int USED = WINDOW / 2;
  float re[WINDOW][PADDED] = {}, im[WINDOW][PADDED] = {};
  for (int y = 0; y < WINDOW; ++y) {
    for (int x = 0; x < USED; ++x) {
      const int at = (y * FREQUENCIES + x) * BIN;
      inner(filter + at, sample + at, re[y][x], im[y][x]);
    }
  }
  // Frequencies k and -k share their cosine and their sine, so their sum and difference will do.
  for (int k = 1; k < USED; ++k) {
    for (float(*part)[PADDED] : {re, im}) {
      for (int x = 0; x < PADDED; x += 8) {
        const Floats8 up = eight(part[k] + x), down = eight(part[WINDOW - k] + x);
        eight(part[k] + x) = up + down, eight(part[WINDOW - k] + x) = up - down;
      }
    }
  }
  for (int y = 0; y < SIDE; ++y, out += SIDE) {
    Floats8 real[PADDED / 8] = {}, imaginary[PADDED / 8] = {};
    for (int k = 0; k < USED; ++k) {
      const float cos = TABLES.cos[k][y], sin = TABLES.sin[k][y];
      const int other = (WINDOW - k) % WINDOW;
#pragma GCC unroll 3
      for (int v = 0; v < PADDED / 8; ++v) {
        real[v] += eight(re[k] + 8 * v) * cos - eight(im[other] + 8 * v) * sin;
        imaginary[v] += eight(im[k] + 8 * v) * cos + eight(re[other] + 8 * v) * sin;
      }
    }
    Floats8 row[SIDE / 8] = {};
    for (int k = 0; k < USED; ++k) {
      const float a = real[k / 8][k % 8] * (k ? 2 : 1), b = imaginary[k / 8][k % 8] * 2;
#pragma GCC unroll 9
      for (int v = 0; v < SIDE / 8; ++v) row[v] += eight(TABLES.cos[k] + 8 * v) * a - eight(TABLES.sin[k] + 8 * v) * b;
    }
    for (int v = 0; v < SIDE / 8; ++v) eight(out + 8 * v) = row[v];
  }
}

KERNEL void filter_step(CorrelationFilter& self, const float* sample, double across, double down,
                        float stiffness) {
  std::complex<float> labels[FREQUENCIES];
  for (int x = 0; x < FREQUENCIES; ++x) {
    labels[x] = std::polar(1.0, -2 * M_PI * across * cyclic(x) / WINDOW) * double(self.label_across[x]);
  }
  float* f = self.filter;
  for (int y = 0; y < WINDOW; ++y) {
    const std::complex<float> row(std::polar(1.0, -2 * M_PI * down * cyclic(y) / WINDOW) * double(self.label_down[y]));
    for (int x = 0; x < FREQUENCIES; ++x, f += BIN, sample += BIN) {
      float re, im, power, unused;
      inner(f, sample, re, im), inner(sample, sample, power, unused);
      // f += x conj(label - response) / (power + stiffness)
      const float gain = 1 / (power + stiffness);
      re = (row.real() * labels[x].real() - row.imag() * labels[x].imag() - re) * gain;
      im = (im - row.real() * labels[x].imag() - row.imag() * labels[x].real()) * gain;
      for (int c = 0; c < CHANNELS; c += 8) {
        eight(f + c) += eight(sample + c) * re - eight(sample + CHANNELS + c) * im;
        eight(f + CHANNELS + c) += eight(sample + c) * im + eight(sample + CHANNELS + c) * re;
      }
    }
  }
  from_spectrum(self.filter, self.pattern);
  for (int i = 0; i < WINDOW * WINDOW; ++i) {
    for (int c = 0; c < CHANNELS; c += 8) eight(self.pattern + i * CHANNELS + c) *= self.keep[i];
  }
  to_spectrum(self.pattern, self.filter);
}

void CorrelationFilter::start(const Spectrum& sample, Size target) {
  const double variance = LABEL_WIDTH * LABEL_WIDTH * target.width * target.height;
  transform_gaussian(variance, FREQUENCIES, label_across), transform_gaussian(variance, WINDOW, label_down);
  for (int i = 0; i < WINDOW * WINDOW; ++i) {
    const double x = (2 * (i % WINDOW) - WINDOW + 1) / target.width;
    const double y = (2 * (i / WINDOW) - WINDOW + 1) / target.height;
    keep[i] = 1 / (1 + SHRINK * (x * x + y * y) * (x * x + y * y));
  }
  std::fill(std::begin(filter), std::end(filter), 0.0f);
  for (int i = 0; i < FIRST_STEPS; ++i) learn(sample, 0, 0, FIRST_STIFFNESS);
}

void CorrelationFilter::respond(const Spectrum& sample, float* out) const { filter_response(filter, sample, out); }

void CorrelationFilter::learn(const Spectrum& sample, double across, double down, double stiffness) {
  filter_step(*this, sample, across, down, stiffness * WINDOW * WINDOW);
}
