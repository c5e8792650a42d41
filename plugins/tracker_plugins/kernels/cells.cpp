// Gradient and colour features for each cell of an image.
#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels.hpp"
#include "simd.hpp"

namespace {

constexpr int BINS = 18, HALF = BINS / 2;  // signed and unsigned orientations
constexpr int STRIDE = 24;  // floats a cell: BINS, one that wraps around, and padding to 8
constexpr float PI = 3.14159265f;
constexpr float CLIP = 0.2f;
constexpr float EPSILON = 1.0f, POWER_FLOOR = 5e-4f;  // keep a blank patch at zero

// The angle of (x, y) in bins, from 0 to BINS. A polynomial, since atan2 does not vectorise.
inline float orientation(float x, float y) {
  const float ax = std::fabs(x), ay = std::fabs(y);
  const float t = std::min(ax, ay) / std::max(std::max(ax, ay), 1e-6f), s = t * t;
  float angle =
      t * (0.9998660f + s * (-0.3302995f + s * (0.1801410f + s * (-0.0851330f + s * 0.0208351f))));
  angle = ay > ax ? PI / 2 - angle : angle;
  angle = x < 0 ? PI - angle : angle;
  angle = y < 0 ? 2 * PI - angle : angle;
  return angle * (BINS / (2 * PI));
}

// Colour planes, with one repeated pixel at each end of a row.
inline std::vector<float> planes_of(const uint8_t* __restrict image, int height, int width) {
  const size_t pitch = width + 2;
  std::vector<float> planes(3 * pitch * height);
  for (int y = 0; y < height; ++y) {
    const uint8_t* __restrict in = image + size_t(y) * width * 3;
    float* __restrict row = &planes[3 * pitch * y + 1];
#pragma omp simd
    for (int x = 0; x < width; ++x) {
      row[x] = in[3 * x], row[pitch + x] = in[3 * x + 1], row[2 * pitch + x] = in[3 * x + 2];
    }
    for (int c = 0; c < 3; ++c, row += pitch) row[-1] = row[0], row[width] = row[width - 1];
  }
  return planes;
}

// The gradient of each pixel's steepest colour, split between its two nearest bins.
inline void gradients(const float* above, const float* row, const float* below, int width,
                      int* __restrict bin, float* __restrict lower, float* __restrict upper) {
  const int pitch = width + 2;
#pragma omp simd
  for (int x = 0; x < width; ++x) {
    float dx = 0, dy = 0, best = 0;
#pragma GCC unroll 3
    for (int c = 0; c < 3; ++c) {
      const int i = c * pitch + x + 1;
      const float cx = row[i + 1] - row[i - 1], cy = below[i] - above[i], power = cx * cx + cy * cy;
      dx = power > best ? cx : dx, dy = power > best ? cy : dy, best = std::max(power, best);
    }
    const float angle = orientation(dx, dy), magnitude = std::sqrt(best);
    const int whole = std::min(int(angle), BINS - 1);
    bin[x] = whole;
    upper[x] = magnitude * (angle - whole);
    lower[x] = magnitude - upper[x];
  }
}

// Each pixel votes for its four nearest cells. The result has a border of one cell.
inline std::vector<float> histograms_of(const uint8_t* image, int rows, int columns) {
  const int height = rows * CELL, width = columns * CELL;
  const size_t pitch = 3 * size_t(width + 2), line = size_t(columns + 2) * STRIDE;
  const std::vector<float> planes = planes_of(image, height, width);
  std::vector<float> cells((rows + 2) * line), votes(line), lower(width), upper(width);
  std::vector<int> bin(width);
  for (int y = 0; y < height; ++y) {
    gradients(&planes[std::max(y - 1, 0) * pitch], &planes[y * pitch],
              &planes[std::min(y + 1, height - 1) * pitch], width, bin.data(), lower.data(),
              upper.data());
    std::fill(votes.begin(), votes.end(), 0.0f);
    // Neighbours tend to vote for the same bin, and would wait for each other: take them apart.
    for (int phase = 0; phase < CELL; ++phase) {
      const float right = ((phase + CELL / 2) % CELL + 0.5f) / CELL, left = 1 - right;
      float* cell = &votes[(phase + CELL / 2) / CELL * STRIDE];
      for (int x = phase; x < width; x += CELL, cell += STRIDE) {
        float* vote = cell + bin[x];
        const float a = lower[x], b = upper[x];
        vote[0] += left * a, vote[1] += left * b;
        vote[STRIDE] += right * a, vote[STRIDE + 1] += right * b;
      }
    }
    const float down = ((y + CELL / 2) % CELL + 0.5f) / CELL;
    float* __restrict top = &cells[(y + CELL / 2) / CELL * line];
    const float* __restrict vote = votes.data();
#pragma omp simd
    for (size_t i = 0; i < line; ++i) top[i] += (1 - down) * vote[i], top[line + i] += down * vote[i];
  }
  return cells;
}

// One gain for each block of 2x2 cells; at the edge, the edge's cells repeat.
inline std::vector<float> gains_of(const std::vector<float>& energy, int rows, int columns) {
  std::vector<float> gains(size_t(rows + 1) * (columns + 1));
  for (int y = 0; y <= rows; ++y) {
    const float* top = &energy[size_t(std::max(y - 1, 0)) * columns];
    const float* bottom = &energy[size_t(std::min(y, rows - 1)) * columns];
    for (int x = 0; x <= columns; ++x) {
      const int left = std::max(x - 1, 0), right = std::min(x, columns - 1);
      gains[size_t(y) * (columns + 1) + x] = top[left] + top[right] + bottom[left] + bottom[right];
    }
  }
  for (float& gain : gains) gain = 1 / std::sqrt(gain + EPSILON);
  return gains;
}

// The first and third harmonics over the signed orientations.
struct Harmonics {
  float of[HALF][4];
  Harmonics() {
    for (int o = 0; o < HALF; ++o) {
      const float a = o * PI / HALF;
      const float row[4] = {std::cos(a), std::sin(a), std::cos(3 * a), std::sin(3 * a)};
      for (int k = 0; k < 4; ++k) of[o][k] = row[k] / 3;
    }
  }
};
const Harmonics HARMONICS;

inline void describe_gradients(const float* h, const float* gain, float* __restrict out) {
  // Signed, then unsigned, padded so that the loop runs in whole vectors.
  alignas(32) float v[32] = {};
  for (int o = 0; o < BINS; ++o) v[o] = h[o];
  for (int o = 0; o < HALF; ++o) v[BINS + o] = h[o] + h[o + HALF];
#pragma omp simd
  for (int i = 0; i < 32; ++i) {
    v[i] = 0.5f * (std::min(v[i] * gain[0], CLIP) + std::min(v[i] * gain[1], CLIP) +
                   std::min(v[i] * gain[2], CLIP) + std::min(v[i] * gain[3], CLIP));
  }
  float polarity[4] = {};
  for (int o = 0; o < HALF; ++o) {
    out[o] = v[BINS + o];
#pragma omp simd
    for (int k = 0; k < 4; ++k) polarity[k] += (v[o] - v[o + HALF]) * HARMONICS.of[o][k];
  }
  for (int k = 0; k < 4; ++k) out[HALF + k] = polarity[k];
}

// `sums` is a row of BGR pixels, each summed over the cell's rows.
inline void describe_colour(const int* sums, float* out) {
  float bgr[3] = {};
  for (int i = 0; i < 3 * CELL; ++i) bgr[i % 3] += sums[i];
  const float unit = 1.0f / (255 * CELL * CELL);
  out[0] = (bgr[0] + bgr[1] + bgr[2]) * (unit / 3);
  out[1] = (bgr[2] - bgr[1]) * unit;
  out[2] = ((bgr[2] + bgr[1]) / 2 - bgr[0]) * unit;
}

}  // namespace

KERNEL void describe(const uint8_t* image, int rows, int columns, float* out) {
  std::vector<float> cells = histograms_of(image, rows, columns), energy(size_t(rows) * columns);
  auto cell = [&](int y, int x) { return &cells[(size_t(y + 1) * (columns + 2) + x + 1) * STRIDE]; };
  for (int y = 0; y < rows; ++y) {
    for (int x = 0; x < columns; ++x) {
      float* h = cell(y, x);
      h[0] += h[BINS];
      float sum = 0;
      for (int o = 0; o < HALF; ++o) sum += (h[o] + h[o + HALF]) * (h[o] + h[o + HALF]);
      energy[size_t(y) * columns + x] = sum;
    }
  }
  const std::vector<float> gains = gains_of(energy, rows, columns);
  const size_t pitch = size_t(columns) * CELL * 3;
  std::vector<int> sums(pitch);
  for (int y = 0; y < rows; ++y) {
    const uint8_t* p = image + y * CELL * pitch;
    static_assert(CELL == 4);
#pragma omp simd
    for (size_t i = 0; i < pitch; ++i) sums[i] = p[i] + p[pitch + i] + p[2 * pitch + i] + p[3 * pitch + i];
    for (int x = 0; x < columns; ++x, out += CHANNELS) {
      const float* g = &gains[size_t(y) * (columns + 1) + x];
      const float gain[4] = {g[0], g[1], g[columns + 1], g[columns + 2]};
      describe_gradients(cell(y, x), gain, out);
      describe_colour(&sums[size_t(x) * CELL * 3], out + GRADIENT_CHANNELS);
    }
  }
}

KERNEL void balance(const float* features, const float* window, size_t cells, float colour_power,
                    float* out) {
  float mean[CHANNELS] = {}, variance[CHANNELS] = {}, gain[CHANNELS];
  for (size_t i = 0; i < cells; ++i) {
#pragma omp simd
    for (int c = 0; c < CHANNELS; ++c) mean[c] += features[i * CHANNELS + c];
  }
  for (float& each : mean) each /= cells;
  for (size_t i = 0; i < cells; ++i) {
#pragma omp simd
    for (int c = 0; c < CHANNELS; ++c) {
      const float d = features[i * CHANNELS + c] - mean[c];
      variance[c] += d * d;
    }
  }
  float power[2] = {POWER_FLOOR, POWER_FLOOR};
  for (int c = 0; c < CHANNELS; ++c) power[c >= GRADIENT_CHANNELS] += variance[c] / cells;
  for (int c = 0; c < CHANNELS; ++c) {
    gain[c] = std::sqrt(c < GRADIENT_CHANNELS ? 1 / power[0] : colour_power / power[1]);
  }
  for (size_t i = 0; i < cells; ++i) {
#pragma omp simd
    for (int c = 0; c < CHANNELS; ++c) {
      out[i * CHANNELS + c] = (features[i * CHANNELS + c] - mean[c]) * gain[c] * window[i];
    }
  }
}
