// How the camera moved: one corner for each cell of a grid, its flow, and the similarity they vote for.
#include <algorithm>
#include <complex>
#include <vector>

#include "engine.hpp"
#include "lucas_kanade.hpp"
#include "simd.hpp"

namespace {

using Place = std::complex<double>;

// The smaller eigenvalue of the structure tensor over 3x3 pixels, at half the picture's size.
inline std::vector<float> corner_strengths(const Picture& grey, int width, int height) {
  const int pitch = width + 2;
  const size_t plane = size_t(pitch) * (height + 2), end = plane - pitch - 1;
  std::vector<float> buffer(4 * plane), strengths(plane);
  float *__restrict half = buffer.data(), *__restrict xx = half + plane, *__restrict xy = xx + plane,
        *__restrict yy = xy + plane, *__restrict out = strengths.data();
  auto mirror_border = [&](float* values) {
    for (float* row = values + pitch; row < values + plane - pitch; row += pitch) {
      row[0] = row[1 + mirrored(-1, width)], row[width + 1] = row[1 + mirrored(width, width)];
    }
    std::copy_n(values + (1 + mirrored(-1, height)) * pitch, pitch, values);
    std::copy_n(values + (1 + mirrored(height, height)) * pitch, pitch, values + plane - pitch);
  };
  for (int y = 0; y < height; ++y) {
    const uint8_t *a = grey.pixels + size_t(2 * y) * grey.width, *b = a + grey.width;
    float* row = half + (y + 1) * pitch + 1;
#pragma omp simd
    for (int x = 0; x < width; ++x) row[x] = (a[2 * x] + a[2 * x + 1] + b[2 * x] + b[2 * x + 1] + 2) >> 2;
  }
  mirror_border(half);
#pragma omp simd
  for (size_t i = pitch + 1; i < end; ++i) {
    const float *p = half + i, unit = 1.0f / (12 * 255);
    const float falling = p[pitch + 1] - p[-pitch - 1], rising = p[1 - pitch] - p[pitch - 1];
    const float dx = (falling + rising + 2 * (p[1] - p[-1])) * unit;
    const float dy = (falling - rising + 2 * (p[pitch] - p[-pitch])) * unit;
    xx[i] = dx * dx, xy[i] = dx * dy, yy[i] = dy * dy;
  }
  for (float* each : {xx, xy, yy}) mirror_border(each);
#pragma omp simd
  for (size_t i = pitch + 1; i < end; ++i) {
    auto around = [&](const float* p) {
      return p[-pitch - 1] + p[-pitch] + p[1 - pitch] + p[-1] + p[0] + p[1] + p[pitch - 1] +
             p[pitch] + p[pitch + 1];
    };
    const float a = around(xx + i) / 2, b = around(xy + i), c = around(yy + i) / 2;
    out[i] = a + c - std::sqrt((a - c) * (a - c) + b * b);
  }
  return strengths;
}

inline std::vector<Point> corners_of(const Picture& grey, const CameraSettings& tuned) {
  const int grid = tuned.grid, width = grey.width / (2 * grid), height = grey.height / (2 * grid);
  std::vector<Point> corners;
  if (std::min(width, height) < 1) return corners;
  const std::vector<float> strengths = corner_strengths(grey, grid * width, grid * height);
  for (int top = 0; top < grid * height; top += height) {
    for (int left = 0; left < grid * width; left += width) {
      float best = -1;
      Point at{};
      for (int y = top; y < top + height; ++y) {
        const float* row = &strengths[size_t(y + 1) * (grid * width + 2) + 1];
        for (int x = left; x < left + width; ++x) {
          if (row[x] > best) best = row[x], at = {2 * x + 0.5f, 2 * y + 0.5f};
        }
      }
      if (best > tuned.min_corner) corners.push_back(at);
    }
  }
  return corners;
}

// Spelt out, since the library's product is slow for the sake of infinities.
inline Place times(Place a, Place b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

inline double power(Place a) { return a.real() * a.real() + a.imag() * a.imag(); }

}  // namespace

KERNEL void thumbnail(const Picture& image, int step, uint8_t* out) {
  const int width = image.width / step, height = image.height / step;
  const size_t pitch = 3 * size_t(image.width), span = 3 * size_t(width) * step;
  int at[4];
  for (int i = 0; i < 4; ++i) at[i] = (2 * i + 1) * step / 8;
  std::vector<uint16_t> buffer(span + 1);
  uint16_t* __restrict sums = buffer.data();
  for (int y = 0; y < height; ++y) {
    const uint8_t* first = image.pixels + size_t(y) * step * pitch;
    const uint8_t *__restrict a = first + at[0] * pitch, *__restrict b = first + at[1] * pitch,
                  *__restrict c = first + at[2] * pitch, *__restrict d = first + at[3] * pitch;
#pragma omp simd
    for (size_t i = 0; i < span; ++i) sums[i] = a[i] + b[i] + c[i] + d[i];
    using Colours = uint16_t __attribute__((vector_size(8), aligned(2), may_alias));
    for (const uint16_t* cell = sums; cell < sums + span; cell += 3 * step) {
      auto pixel = [&](int i) -> const Colours& { return *reinterpret_cast<const Colours*>(cell + 3 * at[i]); };
      const Colours sum = pixel(0) + pixel(1) + pixel(2) + pixel(3);
      *out++ = (29 * sum[0] + 150 * sum[1] + 77 * sum[2] + 2048) >> 12;
    }
  }
}

KERNEL bool camera_motion(const Picture& before, const Picture& after, const CameraSettings& tuned,
                          double* out) {
  const std::vector<Point> corners = corners_of(before, tuned);
  if (int(corners.size()) < tuned.min_votes) return false;
  const FlowPyramid earlier(before.pixels, before.width, before.height, 3),
      later(after.pixels, after.width, after.height, 3);
  std::vector<Place> from, to;
  for (const Point& corner : corners) {
    if (const Followed moved = follow(earlier, later, corner, corner, 10, 0.03f); moved.found) {
      from.emplace_back(corner.x + 0.5, corner.y + 0.5), to.emplace_back(moved.at.x + 0.5, moved.at.y + 0.5);
    }
  }
  const int count = from.size();
  if (count < tuned.min_votes) return false;

  // As complex numbers, a similarity is to = turn * from + shift. Each pair proposes one.
  // The least truncated error wins (MSAC), since a count of votes favours a loose compromise.
  const double limit = tuned.tolerance * tuned.tolerance;
  double least = INFINITY;
  std::vector<int> best, votes;
  for (const int part : {2, 3, 5}) {
    for (int i = 0; i < count; ++i) {
      const int j = (i + std::max(count / part, 1)) % count;
      const Place arm = from[j] - from[i], turn = times(to[j] - to[i], std::conj(arm)) / power(arm);
      double error = 0;
      votes.clear();
      for (int k = 0; k < count; ++k) {
        const double miss = power(times(turn, from[k] - from[i]) + to[i] - to[k]);
        error += std::min(miss, limit);
        if (miss < limit) votes.push_back(k);
      }
      if (error < least) least = error, best.swap(votes);
    }
  }
  // Two corners place it roughly, so the votes are counted again under their least-squares fit.
  Place turn, shift;
  for (int round = 0; round < 2; ++round) {
    if (best.size() < 2) return false;
    Place middle, moved, product;
    double spread = 0;
    for (const int k : best) middle += from[k] / double(best.size()), moved += to[k] / double(best.size());
    for (const int k : best) {
      product += times(to[k] - moved, std::conj(from[k] - middle)), spread += power(from[k] - middle);
    }
    turn = product / spread, shift = moved - times(turn, middle);
    best.clear();
    for (int k = 0; k < count; ++k) {
      if (power(times(turn, from[k]) + shift - to[k]) < limit) best.push_back(k);
    }
  }
  if (int(best.size()) < tuned.min_votes) return false;
  const double motion[6] = {turn.real(), -turn.imag(), shift.real(), turn.imag(), turn.real(), shift.imag()};
  std::copy_n(motion, 6, out);
  return true;
}
