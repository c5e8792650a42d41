// Gradient and colour features for each cell of an image.
#include <algorithm>
#include <cmath>
#include <vector>

#include "gradients.hpp"
#include "features.hpp"
#include "simd.hpp"

namespace {

constexpr int HALF = BINS / 2;  // unsigned orientations
constexpr int RUN = 16;         // cells that are worked on side by side
constexpr float CLIP = 0.2f;
constexpr float EPSILON = 1.0f;  // keeps a blank patch at zero

// One plane of cells for each orientation. A row has a spare cell, and a plane a spare run.
struct Histograms {
  size_t pitch, plane;
  std::vector<float> counts;

  Histograms(int rows, int columns)
      : pitch(columns + 1), plane((rows + 1) * pitch + RUN), counts(BINS * plane) {}
};

// Each pixel votes for its four nearest cells. The pixels between four cells' centres form a
// block, which holds the four side by side so that a vote is one vector operation.
inline Histograms histograms_of(const uint8_t* image, int rows, int columns) {
  const int height = rows * CELL, width = columns * CELL;
  Histograms cells(rows, columns);
  Gradients gradients(image, height, width);
  const size_t line = 4 * cells.pitch, count = BINS * cells.pitch;
  std::vector<float> blocks((BINS + 1) * line), finished(count), begun(count);
  for (int y = 0; y < height; ++y) {
    gradients.take(y);
    const float down = ((y + CELL / 2) % CELL + 0.5f) / CELL, up = 1 - down;
    // Neighbours tend to vote for the same bin, and would wait for each other: take them apart.
    for (int phase = 0; phase < CELL; ++phase) {
      const float right = ((phase + CELL / 2) % CELL + 0.5f) / CELL, left = 1 - right;
      const float shares[4] = {up * left, up * right, down * left, down * right};
      float* block = &blocks[(phase + CELL / 2) / CELL * 4];
      for (int x = phase; x < width; x += CELL, block += 4) {
        float *__restrict first = block + gradients.bin[x] * line, *__restrict second = first + line;
        const float a = gradients.lower[x], b = gradients.upper[x];
#pragma omp simd
        for (int k = 0; k < 4; ++k) first[k] += a * shares[k], second[k] += b * shares[k];
      }
    }
    const bool last = y == height - 1;
    if (!last && (y + CELL / 2) % CELL != CELL - 1) continue;
    // A row of blocks finishes the row of cells above it, and begins the one below.
    float *__restrict all = blocks.data(), *__restrict top = finished.data(),
          *__restrict bottom = begun.data();
#pragma omp simd
    for (size_t i = 0; i < line; ++i) all[i] += all[BINS * line + i];
#pragma omp simd
    for (size_t i = 0; i < count; ++i) {
      top[i] = bottom[i] + all[4 * i + 1] + all[4 * i + 4];
      bottom[i] = all[4 * i + 3] + all[4 * i + 6];
    }
    std::fill(blocks.begin(), blocks.end(), 0.0f);
    const int row = (y + CELL / 2) / CELL - 1;
    for (int o = 0; row >= 0 && o < BINS; ++o) {
      std::copy_n(top + o * cells.pitch, columns, &cells.counts[o * cells.plane + row * cells.pitch]);
    }
  }
  return cells;
}

// One gain for each square of 2x2 cells, laid out as the cells are. The edge's cells repeat.
inline std::vector<float> gains_of(const Histograms& cells, int rows, int columns) {
  std::vector<float> energy(cells.plane), gains(cells.plane + 1);
  for (int o = 0; o < HALF; ++o) {
    const float *one = &cells.counts[o * cells.plane], *opposite = one + HALF * cells.plane;
#pragma omp simd
    for (size_t i = 0; i < cells.plane; ++i) energy[i] += (one[i] + opposite[i]) * (one[i] + opposite[i]);
  }
  for (int y = 0; y <= rows; ++y) {
    const float* top = &energy[std::max(y - 1, 0) * cells.pitch];
    const float* bottom = &energy[std::min(y, rows - 1) * cells.pitch];
    for (int x = 0; x <= columns; ++x) {
      const int left = std::max(x - 1, 0), right = std::min(x, columns - 1);
      gains[y * cells.pitch + x] = top[left] + top[right] + bottom[left] + bottom[right];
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

// The gradient channels of the run of cells that starts `at`.
inline void describe_gradients(const Histograms& cells, const float* gains, size_t at,
                               float (&out)[GRADIENT_CHANNELS][RUN]) {
  const float *above = gains + at, *below = above + cells.pitch;
  std::fill_n(out[0], GRADIENT_CHANNELS * RUN, 0.0f);
  for (int o = 0; o < HALF; ++o) {
    const float *one = &cells.counts[o * cells.plane + at], *opposite = one + HALF * cells.plane;
#pragma omp simd
    for (int i = 0; i < RUN; ++i) {
      auto normalised = [&](float count) {
        return 0.5f * (std::min(count * above[i], CLIP) + std::min(count * above[i + 1], CLIP) +
                       std::min(count * below[i], CLIP) + std::min(count * below[i + 1], CLIP));
      };
      const float polarity = normalised(one[i]) - normalised(opposite[i]);
      out[o][i] = normalised(one[i] + opposite[i]);
#pragma GCC unroll 4
      for (int k = 0; k < 4; ++k) out[HALF + k][i] += polarity * HARMONICS.of[o][k];
    }
  }
}

inline void describe_colours(const uint8_t* image, int rows, int columns, float* out) {
  const size_t pitch = size_t(columns) * CELL * 3;
  const float unit = 1.0f / (255 * CELL * CELL);
  std::vector<uint16_t> sums(pitch);
  for (int y = 0; y < rows; ++y) {
    const uint8_t* __restrict p = image + y * CELL * pitch;
    uint16_t* __restrict sum = sums.data();
    static_assert(CELL == 4);
#pragma omp simd
    for (size_t i = 0; i < pitch; ++i) sum[i] = p[i] + p[pitch + i] + p[2 * pitch + i] + p[3 * pitch + i];
    for (int x = 0; x < columns; ++x, sum += 3 * CELL, out += CHANNELS) {
      auto total = [&](int c) { return float(sum[c] + sum[c + 3] + sum[c + 6] + sum[c + 9]); };
      const float blue = total(0), green = total(1), red = total(2);
      out[0] = (blue + green + red) * (unit / 3);
      out[1] = (red - green) * unit;
      out[2] = ((red + green) / 2 - blue) * unit;
    }
  }
}

}  // namespace

KERNEL void describe(const uint8_t* image, int rows, int columns, float* out) {
  const Histograms cells = histograms_of(image, rows, columns);
  const std::vector<float> gains = gains_of(cells, rows, columns);
  describe_colours(image, rows, columns, out + GRADIENT_CHANNELS);
  float run[GRADIENT_CHANNELS][RUN];
  for (size_t at = 0, x = 0; at < rows * cells.pitch; ++at, x = x + 1 < cells.pitch ? x + 1 : 0) {
    if (at % RUN == 0) describe_gradients(cells, gains.data(), at, run);
    if (x == size_t(columns)) continue;
    for (int c = 0; c < GRADIENT_CHANNELS; ++c) out[c] = run[c][at % RUN];
    out += CHANNELS;
  }
}
