#include "pyramid.hpp"

#include <algorithm>
#include <cstring>
#include <thread>

#include "simd.hpp"

namespace {

constexpr int TILE_WIDTH = 64, TILE_HEIGHT = 16;
enum : uint8_t { EMPTY, BUILDING, READY };

// The two pixels that a place lies between. Beyond the edge, the edge's pixel repeats.
struct Between {
  int first, second;
  float share;  // of the second

  static Between at(double place, int size) {
    place = within<double>(place, 0, size - 1);
    const int first = int(place);
    return {first, std::min(first + 1, size - 1), float(place - first)};
  }
};

// The three colours of a pixel in one number, with room for each to be weighed.
constexpr int LANE = 21, WEIGHT_BITS = 13;
inline uint64_t spread(const uint8_t* p) {
  return p[0] | uint64_t(p[1]) << LANE | uint64_t(p[2]) << 2 * LANE;
}

}  // namespace

// `to_source` is a 2x3 matrix.
KERNEL void warp(const Picture& image, const double* to_source, int width, int height, uint8_t* out) {
  constexpr float ONE = 1 << WEIGHT_BITS;
  constexpr uint64_t HALF = (1 + (1ull << LANE) + (1ull << 2 * LANE)) << (WEIGHT_BITS - 1);
  const int columns = image.width, rows = image.height;
  std::vector<int> buffer(6 * size_t(width));
  int *__restrict at = buffer.data(), *__restrict right = at + width, *__restrict below = right + width,
      *__restrict w01 = below + width, *__restrict w10 = w01 + width, *__restrict w11 = w10 + width;
  for (int y = 0; y < height; ++y) {
    const double x0 = to_source[1] * y + to_source[2], y0 = to_source[4] * y + to_source[5];
    const double step_x = to_source[0], step_y = to_source[3];
#pragma omp simd
    for (int x = 0; x < width; ++x) {
      const float u = within<double>(x0 + step_x * x, 0, columns - 1);
      const float v = within<double>(y0 + step_y * x, 0, rows - 1);
      const int column = int(u), row = int(v);
      const float across = u - column, down = v - row;
      at[x] = (row * columns + column) * 3;
      right[x] = column < columns - 1 ? 3 : 0, below[x] = row < rows - 1 ? 3 * columns : 0;
      w01[x] = int(across * (1 - down) * ONE), w10[x] = int((1 - across) * down * ONE);
      w11[x] = int(across * down * ONE);
    }
    for (int x = 0; x < width; ++x, out += 3) {
      const uint8_t *p = image.pixels + at[x], *q = p + below[x];
      const int w00 = (1 << WEIGHT_BITS) - w01[x] - w10[x] - w11[x];
      const uint64_t sum = spread(p) * w00 + spread(p + right[x]) * w01[x] + spread(q) * w10[x] +
                           spread(q + right[x]) * w11[x] + HALF;
      for (int c = 0; c < 3; ++c) out[c] = uint8_t(sum >> (c * LANE + WEIGHT_BITS));
    }
  }
}

KERNEL void resample(const Picture& image, const Axis& across, const Axis& down, uint8_t* out) {
  const int width = across.count;
  std::vector<Between> columns(width);
  int left = image.width, right = 0;
  for (int x = 0; x < width; ++x) {
    columns[x] = Between::at(across.first + across.step * x, image.width);
    left = std::min(left, columns[x].first), right = std::max(right, columns[x].second);
  }
  for (Between& column : columns) column.first = 3 * (column.first - left);
  // A pixel is read and written as four values, so both rows have some to spare.
  const int span = 3 * (right - left + 1);
  std::vector<float> rows(span + 4 + 3 * size_t(width) + 1);
  float *__restrict source = rows.data(), *__restrict row = source + span + 4;
  for (int y = 0; y < down.count; ++y, out += 3 * size_t(width)) {
    const Between lines = Between::at(down.first + down.step * y, image.height);
    const uint8_t* __restrict upper = image.pixels + 3 * (size_t(lines.first) * image.width + left);
    const uint8_t* __restrict lower = image.pixels + 3 * (size_t(lines.second) * image.width + left);
#pragma omp simd
    for (int i = 0; i < span; ++i) source[i] = upper[i] + lines.share * (lower[i] - upper[i]);
    for (int x = 0; x < width; ++x) {
      const float* p = source + columns[x].first;
      four(row + 3 * x) = four(p) + (four(p + 3) - four(p)) * columns[x].share;
    }
    uint8_t* __restrict bytes = out;
#pragma omp simd
    for (int i = 0; i < 3 * width; ++i) bytes[i] = uint8_t(int(row[i] + 0.5f));
  }
}

KERNEL void halve(const uint8_t* in, size_t pitch, int width, int height, uint8_t* out,
                  size_t out_pitch) {
  constexpr int RUN = 256;
  uint8_t means[6 * RUN];
  auto rounded_up = [](uint8_t a, uint8_t b) { return uint8_t((a + b + 1) >> 1); };
  for (int y = 0; y < height; ++y, in += 2 * pitch, out += out_pitch) {
    for (int done = 0; done < width; done += RUN) {
      const int count = std::min(width - done, RUN), last = 6 * count - 6;
      const uint8_t *__restrict a = in + 6 * done, *__restrict b = a + pitch;
      for (int i = 0; y + 1 < height && i < 6 * count; i += 64) {
        __builtin_prefetch(a + 2 * pitch + i), __builtin_prefetch(b + 2 * pitch + i);
      }
      // The rounded mean of four without leaving 8 bits: a mean of means, less its excess.
      auto means_from = [&](int first, int end) {
#pragma omp simd
        for (int i = first; i < end; ++i) {
          const uint8_t left = rounded_up(a[i], b[i]), right = rounded_up(a[i + 3], b[i + 3]);
          const uint8_t odd = (a[i] ^ b[i]) | (a[i + 3] ^ b[i + 3]);
          means[i] = rounded_up(left, right) - (odd & (left ^ right) & 1);
        }
      };
      // Every pixel with its right neighbour, in whole vectors; then every second one is kept.
      const int end = last + 3;
      means_from(0, end < 32 ? end : end / 32 * 32);
      if (end >= 32) means_from(end - 32, end);
      uint8_t* to = out + 3 * done;
#pragma GCC unroll 8
      for (int x = 0; x < count - 1; ++x) std::memcpy(to + 3 * x, means + 6 * x, 4);
      std::memcpy(to + last / 2, means + last, 3);
    }
  }
}

KERNEL void to_grey(const uint8_t* __restrict bgr, size_t pixels, uint8_t* __restrict out) {
#pragma omp simd
  for (size_t i = 0; i < pixels; ++i) {
    out[i] = (3735 * bgr[3 * i] + 19235 * bgr[3 * i + 1] + 9798 * bgr[3 * i + 2] + 16384) >> 15;
  }
}

Pyramid::Pyramid(const Picture& image)
    : image_(image), levels_(std::ilogb(std::min(image.width, image.height)) + 1) {
  // An odd last row or column is left out, so that coordinates halve exactly.
  for (int n = 0; n < levels(); ++n) {
    levels_[n].width = image.width >> n, levels_[n].height = image.height >> n;
  }
}

Picture Pyramid::level(int halvings) const {
  return built(halvings, 0, 0, levels_[halvings].width - 1, levels_[halvings].height - 1);
}

Picture Pyramid::built(int halvings, int left, int top, int right, int bottom) const {
  if (halvings == 0) return image_;
  Level& level = levels_[halvings];
  const int columns = (level.width + TILE_WIDTH - 1) / TILE_WIDTH;
  // The finer levels too, so that nothing can throw while a tile is claimed.
  for (int n = 1; n <= halvings; ++n) {
    std::call_once(levels_[n].allocated, [&each = levels_[n]] {
      const int tiles = (each.width / TILE_WIDTH + 1) * (each.height / TILE_HEIGHT + 1);
      each.pixels.reset(new uint8_t[size_t(each.width) * each.height * 3]);
      each.tiles.reset(new std::atomic<uint8_t>[tiles]());
    });
  }
  const int first = left / TILE_WIDTH, end = right / TILE_WIDTH + 1;
  for (int row = top / TILE_HEIGHT; row <= bottom / TILE_HEIGHT; ++row) {
    std::atomic<uint8_t>* const tiles = &level.tiles[row * columns];
    auto claim = [&](int column) {
      uint8_t state = tiles[column].load(std::memory_order_relaxed);
      return state == EMPTY && tiles[column].compare_exchange_strong(state, BUILDING);
    };
    // Neighbours are built together, since memory is read fastest in long runs.
    for (int column = first; column < end; ++column) {
      const int start = column;
      while (column < end && claim(column)) ++column;
      if (column == start) continue;
      const int x = start * TILE_WIDTH, width = std::min(column * TILE_WIDTH, level.width) - x;
      const int y = row * TILE_HEIGHT, height = std::min(TILE_HEIGHT, level.height - y);
      const Picture finer = built(halvings - 1, 2 * x, 2 * y, 2 * (x + width) - 1, 2 * (y + height) - 1);
      const size_t pitch = 3 * size_t(finer.width), own = 3 * size_t(level.width);
      halve(finer.pixels + 2 * y * pitch + 6 * x, pitch, width, height, &level.pixels[y * own + 3 * x], own);
      for (int i = start; i < column; ++i) tiles[i].store(READY, std::memory_order_release);
    }
    for (int column = first; column < end; ++column) {
      while (tiles[column].load(std::memory_order_acquire) != READY) std::this_thread::yield();
    }
  }
  return {level.pixels.get(), level.width, level.height};
}

void Pyramid::crop(const Box& box, double angle, int width, int height, uint8_t* out) const {
  const double step_x = box.width / width, step_y = box.height / height;
  // A level whose pixels are about as large as the crop's, so that nothing aliases.
  const int halvings = int(within<double>(std::log2(step_x * step_y) / 2 + 0.25, 0, levels() - 1));
  const double shrink = std::ldexp(1.0, -halvings);
  const double cos = std::cos(angle) * shrink, sin = std::sin(angle) * shrink;
  const double a = cos * step_x, b = sin * step_y, c = -sin * step_x, d = cos * step_y;
  const double u = (width - 1) / 2.0, v = (height - 1) / 2.0;
  const double x = box.centre_x() * shrink - 0.5, y = box.centre_y() * shrink - 0.5;
  const double reach_x = std::fabs(a * u) + std::fabs(b * v) + 1;
  const double reach_y = std::fabs(c * u) + std::fabs(d * v) + 1;
  const Level& level = levels_[halvings];
  const Picture source = built(halvings, Between::at(x - reach_x, level.width).first,
                               Between::at(y - reach_y, level.height).first,
                               Between::at(x + reach_x, level.width).second,
                               Between::at(y + reach_y, level.height).second);
  if (angle == 0) return resample(source, {x - a * u, a, width}, {y - d * v, d, height}, out);
  const double to_source[6] = {a, b, x - a * u - b * v, c, d, y - c * u - d * v};
  warp(source, to_source, width, height, out);
}

void Pyramid::crop_grey(const Box& box, int width, int height, uint8_t* out) const {
  const size_t pixels = size_t(width) * height;
  const std::unique_ptr<uint8_t[]> colour(new uint8_t[3 * pixels]);
  crop(box, 0, width, height, colour.get());
  to_grey(colour.get(), pixels, out);
}
