// Median flow on a small crop.
#include <algorithm>
#include <cmath>

#include "motion.hpp"

namespace {

constexpr int POINTS = FlowModel::Grid::POINTS, MIN_GROWN = 8;
constexpr double SPREAD = 0.55, MAX_RESIDUAL = 24, AGREEMENT = 1.5, ENOUGH = 0.6, MISFIT = 0.5;

double median(const double* values, int count) {
  double sorted[POINTS];
  std::copy_n(values, count, sorted);
  std::sort(sorted, sorted + count);
  return (sorted[(count - 1) / 2] + sorted[count / 2]) / 2;
}

}  // namespace

FlowModel::FlowModel(const Pyramid& frame, const Box& box) : grid_(box, SPREAD), last_() { learn_at(frame, box); }

void FlowModel::learn_at(const Pyramid& frame, const Box& box) {
  grid_.crop(frame, box, last_.patch);
  last_.across = last_.down = 0, last_.scale = 1;
}

double FlowModel::look(const Pyramid& frame, Box& box, Evidence& evidence) const {
  grid_.crop(frame, box, evidence.patch);
  const FlowPyramid before = grid_.pyramid(last_.patch), after = grid_.pyramid(evidence.patch);
  const double centre_x = (grid_.width() - 1) / 2.0, centre_y = (grid_.height() - 1) / 2.0;
  double places[2][POINTS], moves[2][POINTS];
  int count = 0;
  for (const Point& point : grid_.points) {
    const double x = point.x - centre_x, y = point.y - centre_y;
    const double from_x = last_.scale * x + centre_x, from_y = last_.scale * y + centre_y;
    const Point from{float(from_x + last_.across), float(from_y + last_.down)};
    const Followed there = follow(before, after, from, point, 8, 0.05f);
    if (!(there.found && there.residual < MAX_RESIDUAL)) continue;
    places[0][count] = x, places[1][count] = y;
    moves[0][count] = there.at.x - from_x, moves[1][count] = there.at.y - from_y;
    ++count;
  }
  if (count < 3) return -1;

  const double across = median(moves[0], count), down = median(moves[1], count);
  int agreeing = 0;
  for (int i = 0; i < count; ++i) {
    if (std::hypot(moves[0][i] - across, moves[1][i] - down) >= AGREEMENT) continue;
    for (int axis = 0; axis < 2; ++axis) {
      places[axis][agreeing] = places[axis][i], moves[axis][agreeing] = moves[axis][i];
    }
    ++agreeing;
  }
  double scale = last_.scale;
  if (agreeing >= MIN_GROWN) {
    double spread = 0, outward = 0, moved = 0;
    for (int axis = 0; axis < 2; ++axis) {
      double middle = 0, usual = 0;
      for (int i = 0; i < agreeing; ++i) middle += places[axis][i], usual += moves[axis][i];
      for (int i = 0; i < agreeing; ++i) {
        const double arm = places[axis][i] - middle / agreeing, step = moves[axis][i] - usual / agreeing;
        spread += arm * arm, outward += arm * step, moved += step * step;
      }
    }
    const double growth = outward / spread, misfit = (moved - growth * outward) / agreeing;
    scale += growth / (1 + misfit / (MISFIT * MISFIT));
  }
  evidence.across = across, evidence.down = down, evidence.scale = scale;
  box.x += across * box.width / grid_.inner_width, box.y += down * box.height / grid_.inner_height;
  box = box.scaled(scale);
  return std::min(agreeing / (POINTS * ENOUGH), 1.0);
}
