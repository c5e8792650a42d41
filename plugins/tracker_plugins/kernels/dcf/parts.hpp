// The parts of the default detector. Each has a namesake in `detectors/dcf`, which defines it in
// NumPy and says why. All are plain data of a fixed size, so they are copied and pickled as bytes.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "../features/features.hpp"
#include "../motion/motion.hpp"

constexpr int WINDOW = 36, FREQUENCIES = WINDOW / 2 + 1;  // cells each way
constexpr int UPSAMPLING = 2, SIDE = WINDOW * UPSAMPLING, SAMPLES = SIDE * SIDE;

struct Size {
  double width, height;
};

// The top of the parabola through a cyclic response's peak and its two neighbours.
inline double refined(const float* response, int count, int pitch, int index) {
  const float before = response[(index + count - 1) % count * pitch], top = response[index * pitch];
  const float after = response[(index + 1) % count * pitch], curvature = before - 2 * top + after;
  return index + (curvature < 0 ? within((before - after) / (2 * curvature), -0.5f, 0.5f) : 0.0);
}

// Features are (WINDOW, WINDOW, CHANNELS). A spectrum has the channels' real parts, then their
// imaginary parts, for each of (WINDOW, FREQUENCIES).
using Pattern = float[WINDOW * WINDOW * CHANNELS];
using Spectrum = float[WINDOW * FREQUENCIES * 2 * CHANNELS];
void to_spectrum(const float* features, float* out);
void from_spectrum(const float* spectrum, float* out);

// `features` is (rows, columns, CHANNELS) and `pattern` (height, width, CHANNELS); `out` has one
// value for each place where the pattern fits.
void slide(const float* features, size_t rows, size_t columns, const float* pattern, size_t height,
           size_t width, float* out);

// The cells of a patch, with the `chances` of each as one channel. `window` may be null.
void features_of(const uint8_t* patch, int rows, int columns, const float* chances, float gain,
                 const float* window, float* out);
void spectrum_of(const uint8_t* patch, const float* chances, float gain, Spectrum& out);

struct CorrelationFilter {
  Spectrum filter;
  Pattern pattern;
  float keep[WINDOW * WINDOW], label_across[FREQUENCIES], label_down[WINDOW];

  void start(const Spectrum& sample, Size target);
  void respond(const Spectrum& sample, float* out) const;  // (SIDE, SIDE)
  void learn(const Spectrum& sample, double across, double down, double stiffness);
};

constexpr int COLOUR_BITS = 5, COLOUR_BINS = 1 << 3 * COLOUR_BITS;

// Of every `step`th pixel.
void colour_bins(const uint8_t* image, size_t count, int step, uint16_t* out);

// The mean over a box of `width` by `height` at each place. The edges are mirrored.
void blur(const float* values, int rows, int columns, int width, int height, float* out);
void box_means(const float* values, int rows, int columns, Size size, float* out);

struct ColourModel {
  float histograms[COLOUR_BINS][2];

  void chances(const uint16_t* bins, size_t count, float* out) const;
  void learn(const uint16_t* bins, const Box& box, double rate);  // (SIDE, SIDE)
};

struct ScaleFilter {
  static constexpr int SCALES = 11, BINS = SCALES / 2 + 1, MAX_LENGTH = 48 * CHANNELS;
  struct Sample {
    float re[BINS][MAX_LENGTH], im[BINS][MAX_LENGTH];
  };

  int columns, rows;
  Sample numerator;
  float denominator[BINS];

  void start(const Pyramid& frame, const Box& box);
  void sample(const Pyramid& frame, const Box& box, Sample& out) const;
  double growth(const Sample& sample, double expected) const;
  void learn(const Sample& sample, double growth, double rate);
};

struct Zoom {
  using Grid = PointGrid<40, 8, 5>;
  struct Patch {
    Grid::Patch pixels;
    double time;
  };

  Grid grid;
  Patch last;
  double grown, median_length;

  void start(const Pyramid& frame, double time, const Box& box);
  double growth(const Patch& now, double max_gap) const;
};

struct ShapeModel {
  static constexpr int CELLS = 9, LENGTH = CELLS * CELLS * CHANNELS;
  float first[LENGTH];

  void start(const Pyramid& frame, const Box& box);
  Box fitted(const Pyramid& frame, const Box& box, double gain, double unlike, double like) const;
};
