// The three measures of a target's size: the filter over scales, the flow, and the aspect ratio.
#include <cmath>
#include <complex>

#include "parts.hpp"
#include "simd.hpp"

namespace {

constexpr int SCALES = ScaleFilter::SCALES, BINS = ScaleFilter::BINS, AREA = 32;
constexpr double STEP = 0.05, LABEL_WIDTH = 0.7, DETAIL = 1.4, RIDGE = 1e-2, LEEWAY = 0.014;
constexpr float COLOUR_GAIN = 3;
const double COVER = std::exp(STEP * (SCALES / 2 + 1));

struct Tables {
  std::complex<double> waves[BINS][SCALES];
  // Taking away the mean over scales, tapering and the Fourier transform, in one matrix.
  float re[BINS][SCALES], im[BINS][SCALES];

  Tables() {
    for (int k = 0; k < BINS; ++k) {
      std::complex<double> tapered[SCALES], mean;
      for (int s = 0; s < SCALES; ++s) {
        waves[k][s] = std::polar(1.0, -2 * M_PI * k * s / SCALES);
        tapered[s] = waves[k][s] * (0.5 - 0.5 * std::cos(2 * M_PI * (s + 1) / (SCALES + 1)));
        mean += tapered[s] / double(SCALES);
      }
      for (int s = 0; s < SCALES; ++s) re[k][s] = (tapered[s] - mean).real(), im[k][s] = (tapered[s] - mean).imag();
    }
  }
};
const Tables TABLES;

constexpr double ZOOM_SPREAD = 0.7, SCATTER = 0.03;
constexpr int POINTS = Zoom::Grid::POINTS, PAIRS = POINTS * (POINTS - 1) / 2, KEPT = 19, MIN_PAIRS = 15;

constexpr double CONTEXT = 1.25, SHAPE_STEP = 0.09;

inline float distance(Point a, Point b) { return std::sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y)); }

void describe_shape(const Pyramid& frame, const Box& box, float* out) {
  constexpr int CELLS = ShapeModel::CELLS, PIXELS = CELLS * CELL;
  uint8_t crop[PIXELS * PIXELS * 3];
  frame.crop(box.scaled(CONTEXT), 0, PIXELS, PIXELS, crop);
  describe(crop, CELLS, CELLS, out);
  balance(out, nullptr, CELLS * CELLS, 0.5f);
  rescale(out, ShapeModel::LENGTH, 1, 1e-6f);
}

}  // namespace

KERNEL float dot(const float* a, const float* b, int length) {
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < length; ++i) sum += a[i] * b[i];
  return sum;
}

// out = keep * out + first * a + second * b
KERNEL void blend(float* out, float keep, float first, const float* a, float second, const float* b, int length) {
#pragma omp simd
  for (int i = 0; i < length; ++i) out[i] = keep * out[i] + first * a[i] + second * b[i];
}

KERNEL void transform_scales(const float (*cells)[ScaleFilter::MAX_LENGTH], int length, ScaleFilter::Sample& out) {
  for (int i = 0; i < length; i += 8) {
    Floats8 re[BINS] = {}, im[BINS] = {}, gains;
    for (int c = 0; c < 8; ++c) gains[c] = (i + c) % CHANNELS < GRADIENT_CHANNELS ? 1 : COLOUR_GAIN;
    for (int s = 0; s < SCALES; ++s) {
      const Floats8 values = eight(cells[s] + i) * gains;
#pragma GCC unroll 6
      for (int k = 0; k < BINS; ++k) re[k] += values * TABLES.re[k][s], im[k] += values * TABLES.im[k][s];
    }
    for (int k = 0; k < BINS; ++k) eight(out.re[k] + i) = re[k], eight(out.im[k] + i) = im[k];
  }
}

void ScaleFilter::start(const Pyramid& frame, const Box& box) {
  const double zoom = std::sqrt(AREA / (box.width * box.height));
  columns = rounded(box.width * zoom, 2, AREA / 2);
  rows = rounded(box.height * zoom, 2, std::min(AREA / 2, MAX_LENGTH / CHANNELS / columns));
  numerator = {};
  std::fill_n(denominator, BINS, 0.0f);
  Sample first;
  sample(frame, box, first);
  learn(first, 0, 1);
}

void ScaleFilter::sample(const Pyramid& frame, const Box& box, Sample& out) const {
  const int width = columns * CELL, height = rows * CELL;
  const int across = rounded(width * COVER * DETAIL, 1, 256), down = rounded(height * COVER * DETAIL, 1, 256);
  std::vector<uint8_t> crop(3 * across * down), scaled(3 * width * height);
  frame.crop(box.scaled(COVER), 0, across, down, crop.data());
  float cells[SCALES][MAX_LENGTH];
  for (int s = 0; s < SCALES; ++s) {
    const double factor = std::exp(STEP * (s - SCALES / 2)) / COVER;
    auto axis = [&](int count, int side) {
      return Axis{((0.5 / count - 0.5) * factor + 0.5) * side - 0.5, factor * side / count, count};
    };
    resample({crop.data(), across, down}, axis(width, across), axis(height, down), scaled.data());
    describe(scaled.data(), rows, columns, cells[s]);
  }
  transform_scales(cells, rows * columns * CHANNELS, out);
}

double ScaleFilter::growth(const Sample& x, double expected) const {
  const int length = rows * columns * CHANNELS;
  const Sample& f = numerator;
  float response[SCALES] = {};
  for (int k = 0; k < BINS; ++k) {
    const double re = dot(f.re[k], x.re[k], length) + dot(f.im[k], x.im[k], length);
    const double im = dot(f.re[k], x.im[k], length) - dot(f.im[k], x.re[k], length);
    const double gain = (k ? 2.0 : 1.0) / SCALES / (denominator[k] + RIDGE);
    for (int s = 0; s < SCALES; ++s) {
      response[s] += gain * (re * TABLES.waves[k][s].real() + im * TABLES.waves[k][s].imag());
    }
  }
  const int best = std::max_element(response, response + SCALES) - response;
  if (response[best] < 1e-6f) return expected;
  return within(STEP * (refined(response, SCALES, 1, best) - SCALES / 2), expected - LEEWAY, expected + LEEWAY);
}

void ScaleFilter::learn(const Sample& x, double growth, double rate) {
  const int length = rows * columns * CHANNELS;
  double wanted[SCALES];
  for (int s = 0; s < SCALES; ++s) {
    wanted[s] = std::exp(-0.5 * std::pow((s - SCALES / 2 - growth / STEP) / LABEL_WIDTH, 2));
  }
  for (int k = 0; k < BINS; ++k) {
    std::complex<double> label;
    for (int s = 0; s < SCALES; ++s) label += TABLES.waves[k][s] * (rate * wanted[s]);
    blend(numerator.re[k], 1 - rate, label.real(), x.re[k], label.imag(), x.im[k], length);
    blend(numerator.im[k], 1 - rate, label.real(), x.im[k], -label.imag(), x.re[k], length);
    const float power = dot(x.re[k], x.re[k], length) + dot(x.im[k], x.im[k], length);
    denominator[k] += rate * (power - denominator[k]);
  }
}

void Zoom::start(const Pyramid& frame, double time, const Box& box) {
  grid = Grid(box, ZOOM_SPREAD);
  float lengths[PAIRS], *next = lengths;
  for (int i = 0; i < POINTS; ++i) {
    for (int j = i + 1; j < POINTS; ++j) *next++ = distance(grid.points[i], grid.points[j]);
  }
  std::sort(lengths, next);
  median_length = (lengths[PAIRS / 2 - 1] + lengths[PAIRS / 2]) / 2;
  last = {{}, time}, grown = 0;
  grid.crop(frame, box, last.pixels);
}

double Zoom::growth(const Patch& now, double max_gap) const {
  if (!(0 < now.time - last.time && now.time - last.time < max_gap)) return 0;
  const FlowPyramid before = grid.pyramid(last.pixels), after = grid.pyramid(now.pixels);
  Followed there[POINTS];
  float residuals[POINTS], ratios[PAIRS];
  for (int i = 0; i < POINTS; ++i) {
    there[i] = follow(before, after, grid.points[i], grid.points[i], 8, 0.02f);
    residuals[i] = there[i].found ? there[i].residual : INFINITY;
  }
  std::nth_element(residuals, residuals + KEPT - 1, residuals + POINTS);
  auto good = [&](int i) { return there[i].found && there[i].residual <= residuals[KEPT - 1]; };
  int count = 0;
  for (int i = 0; i < POINTS; ++i) {
    for (int j = i + 1; good(i) && j < POINTS; ++j) {
      const float length = distance(grid.points[i], grid.points[j]);
      if (good(j) && length > median_length * 1.0001) ratios[count++] = distance(there[i].at, there[j].at) / length;
    }
  }
  if (count < MIN_PAIRS) return 0;
  std::sort(ratios, ratios + count);
  auto quartile = [&](int n) { return std::log(ratios[count * n / 4] + 1e-6); };
  return (quartile(2) + grown) / (1 + std::pow((quartile(3) - quartile(1)) / SCATTER, 2));
}

void ShapeModel::start(const Pyramid& frame, const Box& box) { describe_shape(frame, box, first); }

Box ShapeModel::fitted(const Pyramid& frame, const Box& box, double gain, double unlike, double like) const {
  auto stretched = [&](double log) { return box.scaled(std::exp(log), std::exp(-log)); };
  float features[LENGTH], alike[3];
  for (int i = 0; i < 3; ++i) {
    describe_shape(frame, stretched((i - 1) * SHAPE_STEP), features);
    alike[i] = dot(features, first, LENGTH);
  }
  const int best = std::max_element(alike, alike + 3) - alike;
  const double trust = within((alike[best] - unlike) / (like - unlike), 0.0, 1.0);
  return stretched(gain * trust * SHAPE_STEP * (best == 1 ? refined(alike, 3, 1, 1) - 1 : best - 1));
}
