// Which colours are the target's, and the mean of such a map over a box.
#include "parts.hpp"
#include "simd.hpp"

namespace {

constexpr double CORE = 0.8;
constexpr float RARE = 1e-4f;

struct Span {
  int left, top, right, bottom;

  explicit Span(const Box& box)
      : left(rounded(box.x, 0, SIDE)), top(rounded(box.y, 0, SIDE)),
        right(rounded(box.x + box.width, left, SIDE)), bottom(rounded(box.y + box.height, top, SIDE)) {}
  int area() const { return (right - left) * (bottom - top); }
  bool holds(int x, int y) const { return left <= x && x < right && top <= y && y < bottom; }
};

}  // namespace

KERNEL void colour_bins(const uint8_t* __restrict image, size_t count, int step, uint16_t* __restrict out) {
  constexpr int DROPPED = 8 - COLOUR_BITS;
  auto bin = [](const uint8_t* p) {
    return (p[0] >> DROPPED << 2 * COLOUR_BITS) | (p[1] >> DROPPED << COLOUR_BITS) | p[2] >> DROPPED;
  };
  if (step == 1) {
#pragma omp simd
    for (size_t i = 0; i < count; ++i) out[i] = bin(image + 3 * i);
  } else {
    for (size_t i = 0; i < count; ++i) out[i] = bin(image + 3 * i * step);
  }
}

KERNEL void colour_chances(const uint16_t* __restrict bins, size_t count,
                           const float* __restrict histograms, float* __restrict out) {
#pragma omp simd
  for (size_t i = 0; i < count; ++i) {
    const int at = bins[i] % COLOUR_BINS * 2;
    out[i] = histograms[at] / (histograms[at] + histograms[at + 1] + RARE);
  }
}

// A count that has faded to nothing becomes 0, since denormal numbers are slow.
KERNEL void fade(float* values, size_t count, float factor) {
#pragma omp simd
  for (size_t i = 0; i < count; ++i) values[i] = values[i] > 1e-20f ? values[i] * factor : 0;
}

KERNEL void blur(const float* values, int rows, int columns, int width, int height, float* out) {
  const int left = width / 2, span = columns + width - 1;
  std::vector<float> buffer(span);
  float *const padded = buffer.data(), *const sums = padded + left;
  std::vector<int> sources(span);
  for (int x = 0; x < span; ++x) sources[x] = mirrored(x - left, columns);
  auto row = [&](int y) { return values + size_t(mirrored(y - height / 2, rows)) * columns; };
  for (int y = 0; y < height; ++y) {
    const float* added = row(y);
#pragma omp simd
    for (int x = 0; x < columns; ++x) sums[x] += added[x];
  }
  const float unit = 1.0f / (width * height);
  for (int y = 0; y < rows; ++y, out += columns) {
    for (int x = 0; x < left; ++x) padded[x] = sums[sources[x]];
    for (int x = left + columns; x < span; ++x) padded[x] = sums[sources[x]];
    int x = 0;
    for (; x + 24 <= columns; x += 24) {
      Floats8 a{}, b{}, c{};
      for (const float* p = padded + x; p < padded + x + width; ++p) a += eight(p), b += eight(p + 8), c += eight(p + 16);
      eight(out + x) = a * unit, eight(out + x + 8) = b * unit, eight(out + x + 16) = c * unit;
    }
    for (; x < columns; ++x) {
      float sum = 0;
      for (int i = 0; i < width; ++i) sum += padded[x + i];
      out[x] = sum * unit;
    }
    const float *added = row(y + height), *dropped = row(y);
#pragma omp simd
    for (int i = 0; i < columns; ++i) sums[i] += added[i] - dropped[i];
  }
}

void box_means(const float* values, int rows, int columns, Size size, float* out) {
  blur(values, rows, columns, 2 * rounded(size.width / 2, 1, SIDE), 2 * rounded(size.height / 2, 1, SIDE), out);
}

void ColourModel::chances(const uint16_t* bins, size_t count, float* out) const {
  colour_chances(bins, count, histograms[0], out);
}

void ColourModel::learn(const uint16_t* bins, const Box& box, double rate) {
  const double margin = (box.width + box.height) / 2;
  const Span core(box.scaled(CORE)), own(box);
  const Span near(Box::around(box.centre_x(), box.centre_y(), box.width + margin, box.height + margin));
  fade(histograms[0], 2 * COLOUR_BINS, 1 - rate);
  const float inside = rate / std::max(core.area(), 1), outside = rate / std::max(near.area() - own.area(), 1);
  for (int y = near.top; y < near.bottom; ++y) {
    for (int x = near.left; x < near.right; ++x) {
      float* counts = histograms[bins[y * SIDE + x] % COLOUR_BINS];
      if (core.holds(x, y)) counts[0] += inside;
      if (!own.holds(x, y)) counts[1] += outside;
    }
  }
}
