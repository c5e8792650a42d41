// The Kalman filter's steps, and optical flow on a grid of points.
// `reference_motion.py` and `detectors/flow.py` say what each computes, in NumPy.
#pragma once

#include <array>
#include <cstdint>

#include "lucas_kanade.hpp"
#include "pyramid.hpp"

// `x` is (STATE) and `P` (STATE, STATE); both are changed. `camera` is (2, 3), and `noise` (4).
constexpr int STATE = 8;
void kalman_predict(double* x, double* P, const double* camera, double dt, const double* noise,
                    double memory);
void kalman_update(double* x, double* P, const double* z, const double* variances, int count);

// COUNT points each way on a grey crop of a target that is SIDE px across, inside a MARGIN.
template <int SIDE, int MARGIN, int COUNT>
struct PointGrid {
  static constexpr int POINTS = COUNT * COUNT;
  // The longest crop is also the largest, but for rounding.
  using Patch = std::array<uint8_t, (2 * SIDE + 2 * MARGIN) * (SIDE / 2 + 2 * MARGIN + 1)>;

  int inner_width, inner_height;
  Point points[POINTS];

  PointGrid() = default;
  PointGrid(const Box& box, double spread) {
    const double stretch = within(std::sqrt(box.width / box.height), 0.5, 2.0);
    inner_width = rounded(SIDE * stretch, 1, 2 * SIDE), inner_height = rounded(SIDE / stretch, 1, 2 * SIDE);
    auto along = [&](int i, int side) { return float(((i / (COUNT - 1.0) - 0.5) * spread + 0.5) * side + MARGIN - 0.5); };
    for (int i = 0; i < POINTS; ++i) points[i] = {along(i % COUNT, inner_width), along(i / COUNT, inner_height)};
  }

  int width() const { return inner_width + 2 * MARGIN; }
  int height() const { return inner_height + 2 * MARGIN; }

  void crop(const Pyramid& frame, const Box& box, Patch& out) const {
    const Box covered = box.scaled(double(width()) / inner_width, double(height()) / inner_height);
    frame.crop_grey(covered, width(), height(), out.data());
  }

  FlowPyramid pyramid(const Patch& patch) const { return FlowPyramid(patch.data(), width(), height(), 1); }
};

class FlowModel {
 public:
  using Grid = PointGrid<32, 12, 4>;

  // A crop, and where and how large the target is in it.
  struct Evidence {
    Grid::Patch patch;
    double across, down, scale;
  };

  FlowModel() = default;
  FlowModel(const Pyramid& frame, const Box& box);
  // The confidence; or less than 0 if it saw nothing. It moves the box.
  double look(const Pyramid& frame, Box& box, Evidence& evidence) const;
  void learn(const Evidence& evidence) { last_ = evidence; }
  void learn_at(const Pyramid& frame, const Box& box);

 private:
  Grid grid_;
  Evidence last_;
};
