// A BGR image and its halvings, of which only the parts that are read are ever computed.
#pragma once

#include <atomic>
#include <cmath>
#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

struct Box {
  double x, y, width, height;

  static Box around(double x, double y, double width, double height) {
    return {x - width / 2, y - height / 2, width, height};
  }
  double centre_x() const { return x + width / 2; }
  double centre_y() const { return y + height / 2; }
  Box scaled(double across, double down) const {
    return around(centre_x(), centre_y(), width * across, height * down);
  }
  Box scaled(double factor) const { return scaled(factor, factor); }
};

// Unlike std::clamp, it turns NaN into `low`, so the result is always safe as an index.
template <typename T>
T within(T value, T low, T high) {
  return value > low ? (value < high ? value : high) : low;
}

// Halves go to the even number, as in Python.
inline int rounded(double value, int low, int high) {
  return int(std::nearbyint(within<double>(value, low, high)));
}

// An index beyond the edge, mirrored at the edge's own pixel.
inline int mirrored(int index, int size) {
  if (size == 1) return 0;
  while (index < 0 || index >= size) index = index < 0 ? -index : 2 * size - 2 - index;
  return index;
}

struct Picture {
  const uint8_t* pixels;
  int width, height;
};

// Where each pixel of a row or a column is sampled: at `first + step * index`.
struct Axis {
  double first, step;
  int count;
};

// All three write packed pixels. `pitch` is in bytes, and `width` and `height` are those of `out`.
void resample(const Picture& image, const Axis& across, const Axis& down, uint8_t* out);
void halve(const uint8_t* in, size_t pitch, int width, int height, uint8_t* out, size_t out_pitch);
void to_grey(const uint8_t* bgr, size_t pixels, uint8_t* out);

// Any number of threads may use it at once. The image must outlive it.
class Pyramid {
 public:
  explicit Pyramid(const Picture& image);

  int levels() const { return int(levels_.size()); }
  Picture level(int halvings) const;
  void crop(const Box& box, double angle, int width, int height, uint8_t* out) const;
  void crop_grey(const Box& box, int width, int height, uint8_t* out) const;

 private:
  struct Level {
    int width, height;
    std::once_flag allocated;
    std::unique_ptr<uint8_t[]> pixels;
    std::unique_ptr<std::atomic<uint8_t>[]> tiles;
  };

  // The level, with at least the pixels between these corners in place, both included.
  Picture built(int halvings, int left, int top, int right, int bottom) const;

  Picture image_;
  mutable std::vector<Level> levels_;
};
