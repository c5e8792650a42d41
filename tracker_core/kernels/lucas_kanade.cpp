#include "lucas_kanade.hpp"

#include <algorithm>
#include <cmath>

#include "pyramid.hpp"
#include "simd.hpp"

namespace {

using Plane = FlowPyramid::Plane;

constexpr int SIDE = 8, BORDER = SIDE + 2;
constexpr float HALF = (SIDE - 1) / 2.0f;
constexpr float MIN_EIGENVALUE = 0.1024f;  // (grey levels/px)², under which a window is blank

Plane plane_of(int width, int height) {
  const int pitch = width + 2 * BORDER;
  Plane plane{width, height, pitch, nullptr, nullptr};
  plane.values.reset(new float[size_t(pitch) * (height + 2 * BORDER)]);
  plane.origin = &plane.values[BORDER * pitch + BORDER];
  return plane;
}

inline void mirror_border(const Plane& plane) {
  int left[BORDER], right[BORDER];
  for (int i = 0; i < BORDER; ++i) {
    left[i] = mirrored(i - BORDER, plane.width), right[i] = mirrored(plane.width + i, plane.width);
  }
  for (int y = 0; y < plane.height; ++y) {
    float* row = plane.origin + y * plane.pitch;
    for (int i = 0; i < BORDER; ++i) row[i - BORDER] = row[left[i]], row[plane.width + i] = row[right[i]];
  }
  for (int i = 0; i < BORDER; ++i) {
    for (const int y : {i - BORDER, plane.height + i}) {
      std::copy_n(plane.origin + mirrored(y, plane.height) * plane.pitch - BORDER, plane.pitch,
                  plane.origin + y * plane.pitch - BORDER);
    }
  }
}

inline bool reaches(const Plane& plane, Point corner) {
  return corner.x >= -SIDE && corner.x < plane.width && corner.y >= -SIDE && corner.y < plane.height;
}

// ROWS rows of the window at this corner, shifted by whole pixels.
template <int ROWS>
inline void sample(const Plane& plane, Point corner, int right, int down, Floats8* out) {
  const float x = std::floor(corner.x), y = std::floor(corner.y);
  const float across = corner.x - x, lower = corner.y - y;
  const float* p = plane.origin + (int(y) + down) * plane.pitch + int(x) + right;
  Floats8 above = eight(p) + (eight(p + 1) - eight(p)) * across;
  for (int row = 0; row < ROWS; ++row) {
    p += plane.pitch;
    const Floats8 below = eight(p) + (eight(p + 1) - eight(p)) * across;
    out[row] = above + (below - above) * lower;
    above = below;
  }
}

}  // namespace

KERNEL void fill_plane(const uint8_t* __restrict grey, const Plane& plane) {
  const int width = plane.width;
  for (int y = 0; y < plane.height; ++y, grey += width) {
    float* __restrict row = plane.origin + y * plane.pitch;
#pragma omp simd
    for (int x = 0; x < width; ++x) row[x] = grey[x];
  }
  mirror_border(plane);
}

// By the binomial filter 1 4 6 4 1.
KERNEL void halve_plane(const Plane& finer, const Plane& plane) {
  const int width = plane.width, span = 2 * width + 4, pitch = finer.pitch;
  std::vector<float> buffer(span);
  float* __restrict sums = buffer.data();
  for (int y = 0; y < plane.height; ++y) {
    const float* __restrict p = finer.origin + 2 * y * pitch - 2;
    float* __restrict row = plane.origin + y * plane.pitch;
#pragma omp simd
    for (int x = 0; x < span; ++x) {
      sums[x] = p[x - 2 * pitch] + p[x + 2 * pitch] + 4 * (p[x - pitch] + p[x + pitch]) + 6 * p[x];
    }
#pragma omp simd
    for (int x = 0; x < width; ++x) {
      const float* s = sums + 2 * x;
      row[x] = (s[0] + s[4] + 4 * (s[1] + s[3]) + 6 * s[2]) * (1.0f / 256);
    }
  }
  mirror_border(plane);
}

FlowPyramid::FlowPyramid(const uint8_t* grey, int width, int height, int halvings) {
  planes.push_back(plane_of(width, height));
  fill_plane(grey, planes[0]);
  for (int n = 0; n < halvings; ++n) {
    width = (width + 1) / 2, height = (height + 1) / 2;
    if (std::min(width, height) <= SIDE) break;
    planes.push_back(plane_of(width, height));
    halve_plane(planes[n], planes[n + 1]);
  }
}

KERNEL Followed follow(const FlowPyramid& before, const FlowPyramid& after, Point point, Point guess,
                       int iterations, float tolerance) {
  const int top = int(before.planes.size()) - 1;
  Point at{std::ldexp(guess.x, -top - 1), std::ldexp(guess.y, -top - 1)};
  Floats8 left[SIDE + 2], middle[SIDE + 2], right[SIDE + 2], dx[SIDE], dy[SIDE], seen[SIDE];
  const Floats8* const window = middle + 1;
  bool found = false;
  for (int level = top; level >= 0; --level) {
    const Plane &from = before.planes[level], &to = after.planes[level];
    const float shrink = 1.0f / (1 << level);
    const Point corner{point.x * shrink - HALF, point.y * shrink - HALF};
    at = {2 * at.x, 2 * at.y}, found = false;
    if (!reaches(from, corner)) continue;
    sample<SIDE + 2>(from, corner, -1, -1, left);
    sample<SIDE + 2>(from, corner, 0, -1, middle);
    sample<SIDE + 2>(from, corner, 1, -1, right);
    // Scharr's gradients. The border has none, or its mirror image would pull the other way.
    Floats8 inside, xx{}, xy{}, yy{};
    for (int x = 0; x < SIDE; ++x) {
      inside[x] = within(std::min(corner.x + x + 1, from.width - corner.x - x), 0.0f, 1.0f) / 32;
    }
    for (int y = 0; y < SIDE; ++y) {
      const float row = within(std::min(corner.y + y + 1, from.height - corner.y - y), 0.0f, 1.0f);
      dx[y] = (3 * (right[y] - left[y] + right[y + 2] - left[y + 2]) + 10 * (right[y + 1] - left[y + 1]));
      dy[y] = (3 * (left[y + 2] - left[y] + right[y + 2] - right[y]) + 10 * (middle[y + 2] - middle[y]));
      dx[y] *= inside * row, dy[y] *= inside * row;
      xx += dx[y] * dx[y], xy += dx[y] * dy[y], yy += dy[y] * dy[y];
    }
    const float a = total(xx), b = total(xy), c = total(yy), determinant = a * c - b * b;
    const float least = (a + c - std::sqrt((a - c) * (a - c) + 4 * b * b)) / (2 * SIDE * SIDE);
    if (!(least >= MIN_EIGENVALUE && determinant > 0)) continue;
    Point last{0, 0};
    for (int i = 0; i < iterations && (found = reaches(to, {at.x - HALF, at.y - HALF})); ++i) {
      sample<SIDE>(to, {at.x - HALF, at.y - HALF}, 0, 0, seen);
      Floats8 ex{}, ey{};
      for (int y = 0; y < SIDE; ++y) ex += (seen[y] - window[y]) * dx[y], ey += (seen[y] - window[y]) * dy[y];
      const float u = total(ex), v = total(ey);
      const Point step{(b * v - c * u) / determinant, (b * u - a * v) / determinant};
      at = {at.x + step.x, at.y + step.y};
      if (step.x * step.x + step.y * step.y <= tolerance * tolerance) break;
      if (i > 0 && std::fabs(step.x + last.x) < 0.01f && std::fabs(step.y + last.y) < 0.01f) {
        at = {at.x - step.x / 2, at.y - step.y / 2};  // it swings to and fro
        break;
      }
      last = step;
    }
  }
  if (!found || !reaches(after.planes[0], {at.x - HALF, at.y - HALF})) return {at, false, 0};
  sample<SIDE>(after.planes[0], {at.x - HALF, at.y - HALF}, 0, 0, seen);
  Floats8 error{};
  for (int y = 0; y < SIDE; ++y) {
    const Floats8 difference = seen[y] - window[y];
    error += difference < 0 ? -difference : difference;
  }
  return {at, true, total(error) / (SIDE * SIDE)};
}
