// How alike two embeddings, patches or boxes are, and the plain statistics of a picture.
#include <algorithm>
#include <vector>

#include "engine.hpp"
#include "simd.hpp"

namespace {

// Every pair is summed in the same order, so its cosine does not depend on what it is asked with.
template <int ROWS, int COLUMNS>
inline void dots(const float* some, const float* others, size_t length, size_t pitch, float* out) {
  Floats8 sums[ROWS][COLUMNS] = {};
  auto add = [&](const float* a, const float* b, size_t step) {
#pragma GCC unroll 4
    for (int r = 0; r < ROWS; ++r) {
#pragma GCC unroll 4
      for (int c = 0; c < COLUMNS; ++c) sums[r][c] += eight(a + r * step) * eight(b + c * step);
    }
  };
  size_t i = 0;
  for (; i + 8 <= length; i += 8) add(some + i, others + i, length);
  if (i < length) {
    float a[ROWS * 8] = {}, b[COLUMNS * 8] = {};
    for (int r = 0; r < ROWS; ++r) std::copy_n(some + r * length + i, length - i, a + 8 * r);
    for (int c = 0; c < COLUMNS; ++c) std::copy_n(others + c * length + i, length - i, b + 8 * c);
    add(a, b, 8);
  }
  for (int r = 0; r < ROWS; ++r) {
    for (int c = 0; c < COLUMNS; ++c) out[r * pitch + c] = total(sums[r][c]);
  }
}

template <int ROWS>
inline void rows_of_dots(const float* some, const float* others, size_t columns, size_t length,
                         float* out) {
  size_t c = 0;
  for (; c + 4 <= columns; c += 4) dots<ROWS, 4>(some, others + c * length, length, columns, out + c);
  for (; c < columns; ++c) dots<ROWS, 1>(some, others + c * length, length, columns, out + c);
}

}  // namespace

KERNEL void cosines(const float* some, size_t rows, const float* others, size_t columns,
                    size_t length, float* out) {
  size_t r = 0;
  for (; r + 3 <= rows; r += 3) rows_of_dots<3>(some + r * length, others, columns, length, out + r * columns);
  for (; r < rows; ++r) rows_of_dots<1>(some + r * length, others, columns, length, out + r * columns);
}

KERNEL PatchMatch match_patch(const Picture& region, const Picture& patch) {
  const int size = patch.width * patch.height, columns = region.width - patch.width + 1;
  std::vector<float> pattern(patch.pixels, patch.pixels + size);
  double mean = 0, power = 0;
  for (const float value : pattern) mean += value;
  for (float& value : pattern) value -= mean / size, power += value * value;
  if (power < 1e-6) return {1, 0, 0};  // a blank patch fits anywhere

  // Three vectors of places at once, which may reach past the last row's end.
  constexpr int RUN = 24;
  std::vector<float> values(size_t(region.width) * region.height + RUN);
  std::copy_n(region.pixels, values.size() - RUN, values.begin());
  std::vector<int64_t> sums(region.width + 1), squares(region.width + 1);
  std::vector<int> down(region.width), down_squares(region.width);
  auto count_row = [&](int y, int sign) {
    const uint8_t* row = region.pixels + size_t(y) * region.width;
    for (int x = 0; x < region.width; ++x) down[x] += sign * row[x], down_squares[x] += sign * row[x] * row[x];
  };
  for (int y = 0; y < patch.height - 1; ++y) count_row(y, 1);
  PatchMatch best{-2, 0, 0};
  for (int y = 0; y + patch.height <= region.height; count_row(y++, -1)) {
    count_row(y + patch.height - 1, 1);
    for (int x = 0; x < region.width; ++x) {
      sums[x + 1] = sums[x] + down[x], squares[x + 1] = squares[x] + down_squares[x];
    }
    for (int left = 0; left < columns; left += RUN) {
      Floats8 products[RUN / 8] = {};
      const float* weight = pattern.data();
      for (int j = 0; j < patch.height; ++j) {
        const float* p = &values[size_t(y + j) * region.width + left];
        for (int i = 0; i < patch.width; ++i, ++weight) {
#pragma GCC unroll 3
          for (int k = 0; k < RUN / 8; ++k) products[k] += eight(p + i + 8 * k) * *weight;
        }
      }
      for (int x = left; x < std::min(left + RUN, columns); ++x) {
        const double sum = sums[x + patch.width] - sums[x];
        const double variance = squares[x + patch.width] - squares[x] - sum * sum / size;
        const float product = products[(x - left) / 8][(x - left) % 8];
        const float correlation = variance > 0.25 ? product / std::sqrt(variance * power) : 0;
        if (correlation > best.correlation) best = {correlation, x, y};
      }
    }
  }
  return best;
}

double deviation(const Picture& image) {
  const size_t pixels = size_t(image.width) * image.height;
  double most = 0;
  for (int c = 0; c < 3; ++c) {
    int64_t sum = 0, squares = 0;
    for (const uint8_t* p = image.pixels; p < image.pixels + 3 * pixels; p += 3) sum += p[c], squares += p[c] * p[c];
    most = std::max(most, (squares - double(sum) * sum / pixels) / pixels);
  }
  return std::sqrt(most);
}

bool is_monochrome(const Picture& image, int step) {
  bool detail = false;
  for (int y = 0; y < image.height; y += step) {
    for (int x = 0; x < image.width; x += step) {
      const uint8_t* p = image.pixels + 3 * (size_t(y) * image.width + x);
      if (p[0] != p[1] || p[0] != p[2]) return false;
      detail |= p[0] != image.pixels[0];
    }
  }
  return detail;
}

std::vector<Touch> touching(const double* some, size_t rows, const double* others, size_t columns) {
  // A sweep along x spares it from trying them all.
  std::vector<std::pair<double, size_t>> lefts;
  double widest = 0;
  for (size_t c = 0; c < columns; ++c) lefts.emplace_back(others[4 * c], c), widest = std::max(widest, others[4 * c + 2]);
  std::sort(lefts.begin(), lefts.end());
  std::vector<Touch> pairs;
  for (size_t r = 0; r < rows; ++r) {
    const double* a = some + 4 * r;
    const size_t before = pairs.size();
    auto next = std::lower_bound(lefts.begin(), lefts.end(), std::pair(a[0] - widest, size_t(0)));
    for (; next != lefts.end() && next->first < a[0] + a[2]; ++next) {
      const double* b = others + 4 * next->second;
      const double width = std::min(a[0] + a[2], b[0] + b[2]) - std::max(a[0], b[0]);
      const double height = std::min(a[1] + a[3], b[1] + b[3]) - std::max(a[1], b[1]);
      if (width > 0 && height > 0) pairs.push_back({r, next->second, width * height});
    }
    std::sort(pairs.begin() + before, pairs.end(), [](const Touch& p, const Touch& q) { return p.column < q.column; });
  }
  return pairs;
}
