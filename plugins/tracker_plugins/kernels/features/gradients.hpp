// The gradient of an image's pixels, a row at a time.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

constexpr int BINS = 18;  // signed orientations
constexpr float PI = 3.14159265f;

// The gradient of each pixel's steepest colour, split between its two nearest bins.
class Gradients {
 public:
  std::vector<int> bin;
  std::vector<float> lower, upper;  // the votes for `bin`, and for the one after it

  Gradients(const uint8_t* image, int height, int width)
      : bin(width), lower(width), upper(width), image_(image), height_(height), width_(width),
        planes_(9 * size_t(width + 2)) {
    split(0);
  }

  // Rows must be taken in order.
  void take(int y) {
    if (y + 1 < height_) split(y + 1);
    const float *above = planes(std::max(y - 1, 0)), *row = planes(y),
                *below = planes(std::min(y + 1, height_ - 1));
    int* __restrict bins = bin.data();
    float *__restrict lowers = lower.data(), *__restrict uppers = upper.data();
    const int width = width_, pitch = width + 2;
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
      bins[x] = whole;
      uppers[x] = magnitude * (angle - whole);
      lowers[x] = magnitude - uppers[x];
    }
  }

 private:
  const uint8_t* image_;
  int height_, width_;
  std::vector<float> planes_;  // the colours of three rows, with one repeated pixel at each end

  float* planes(int y) { return &planes_[y % 3 * 3 * size_t(width_ + 2)]; }

  void split(int y) {
    const int width = width_, pitch = width + 2;
    const uint8_t* __restrict in = image_ + size_t(y) * width * 3;
    float* __restrict row = planes(y) + 1;
#pragma omp simd
    for (int x = 0; x < width; ++x) {
      row[x] = in[3 * x], row[pitch + x] = in[3 * x + 1], row[2 * pitch + x] = in[3 * x + 2];
    }
    for (int c = 0; c < 3; ++c, row += pitch) row[-1] = row[0], row[width] = row[width - 1];
  }

  // The angle of (x, y) in bins, from 0 to BINS. A polynomial, since atan2 does not vectorise.
  static float orientation(float x, float y) {
    const float ax = std::fabs(x), ay = std::fabs(y);
    const float t = std::min(ax, ay) / std::max(std::max(ax, ay), 1e-6f), s = t * t;
    float angle =
        t * (0.9998660f + s * (-0.3302995f + s * (0.1801410f + s * (-0.0851330f + s * 0.0208351f))));
    angle = ay > ax ? PI / 2 - angle : angle;
    angle = x < 0 ? PI - angle : angle;
    angle = y < 0 ? 2 * PI - angle : angle;
    return angle * (BINS / (2 * PI));
  }
};
