// Runs a target's filter and colour model over a wide region, coarsely.
#include <cmath>
#include <memory>

#include "model.hpp"

namespace {

constexpr int COARSE = 24, PROPOSALS = 4;
constexpr double REACH = 1.4;
constexpr float SURROUND = 0.5f, SHRUNK = float(WINDOW) / COARSE;

// The middle of the filter, resampled to COARSE cells.
std::vector<float> coarse_pattern(const Pattern& pattern, int across, int down, float gain) {
  std::vector<float> coarse(4 * across * down * CHANNELS);
  float* out = coarse.data();
  for (int y = COARSE / 2 - down; y < COARSE / 2 + down; ++y) {
    for (int x = COARSE / 2 - across; x < COARSE / 2 + across; ++x) {
      const float u = (x + 0.5f) * SHRUNK - 0.5f, v = (y + 0.5f) * SHRUNK - 0.5f, a = u - int(u), b = v - int(v);
      const float *p = pattern + (int(v) * WINDOW + int(u)) * CHANNELS, *q = p + WINDOW * CHANNELS;
      for (int c = 0; c < CHANNELS; ++c) {
        *out++ = gain * ((1 - b) * ((1 - a) * p[c] + a * p[c + CHANNELS]) + b * ((1 - a) * q[c] + a * q[c + CHANNELS]));
      }
    }
  }
  return coarse;
}

// The best places that nothing exceeds within a box of `width` by `height` around them.
std::vector<int> summits(const std::vector<float>& map, int columns, int width, int height) {
  const int rows = map.size() / columns;
  auto is_summit = [&](int at) {
    const int left = at % columns - width / 2, top = at / columns - height / 2;
    for (int y = std::max(top, 0); y < std::min(top + height, rows); ++y) {
      for (int x = std::max(left, 0); x < std::min(left + width, columns); ++x) {
        if (map[y * columns + x] > map[at]) return false;
      }
    }
    return true;
  };
  std::vector<int> best;
  for (int at = 0; at < int(map.size()); ++at) {
    const auto behind = std::find_if(best.begin(), best.end(), [&](int other) { return map[other] < map[at]; });
    if (behind - best.begin() == PROPOSALS || !is_summit(at)) continue;
    best.insert(behind, at);
    if (best.size() > PROPOSALS) best.pop_back();
  }
  return best;
}

}  // namespace

// In cells, from the filter's centre.
Size DcfModel::reach() const {
  auto cells = [](double padding) { return within<double>(std::ceil(COARSE / padding * REACH / 2), 1, COARSE / 2); };
  return {cells(padding_.width), cells(padding_.height)};
}

DcfModel::Tile DcfModel::tile(const Box& region, Size size) const {
  const double step_x = size.width / (COARSE / padding_.width), step_y = size.height / (COARSE / padding_.height);
  auto cells = [](double inside, double reach) { return int(within<double>(std::ceil(inside), 0, MAX_TILE_SIDE) + 2 * reach); };
  return {step_x, step_y, cells(region.width / step_x, reach().width), cells(region.height / step_y, reach().height)};
}

void DcfModel::search(const Pyramid& frame, const Box& region, Size size, std::vector<Box>& out) const {
  const auto [step_x, step_y, columns, rows] = tile(region, size);
  const int across = reach().width, down = reach().height, cells = rows * columns;
  const Box covered = Box::around(region.centre_x(), region.centre_y(), columns * step_x, rows * step_y);
  const size_t pitch = 3 * CELL * size_t(columns);
  const std::unique_ptr<uint8_t[]> patch(new uint8_t[pitch * CELL * rows]);
  frame.crop(covered, 0, columns * CELL, rows * CELL, patch.get());

  std::vector<uint16_t> bins(cells);
  std::vector<float> chances(cells), colour(cells), around(cells);
  for (int y = 0; y < rows; ++y) {
    colour_bins(&patch[(y * CELL + CELL / 2) * pitch + 3 * (CELL / 2)], columns, CELL, &bins[y * columns]);
  }
  colours_.chances(bins.data(), cells, chances.data());
  box_means(chances.data(), rows, columns, {COARSE / padding_.width, COARSE / padding_.height}, colour.data());
  blur(colour.data(), rows, columns, 2 * across + 1, 2 * down + 1, around.data());

  const std::unique_ptr<float[]> features(new float[size_t(cells) * CHANNELS]);
  features_of(patch.get(), rows, columns, chances.data(), settings_.outline_gain, nullptr, features.get());
  const float weight = settings_.colour_weight, gain = SHRUNK * SHRUNK * (1 - weight) / usual_.peak;
  const int width = columns - 2 * across + 1, height = rows - 2 * down + 1;
  std::vector<float> merged(width * height);
  slide(features.get(), rows, columns, coarse_pattern(filter_.pattern, across, down, gain).data(), 2 * down,
        2 * across, merged.data());
  for (int y = 0; y < height; ++y) {
    const int first = (y + down) * columns + across;
    for (int x = 0; x < width; ++x) merged[y * width + x] += weight * (colour[first + x] - SURROUND * around[first + x]);
  }

  for (const int at : summits(merged, width, across + 1, down + 1)) {
    const int row = at / width, column = at % width;
    const double x = covered.x + (refined(&merged[row * width], width, 1, column) + across) * step_x;
    const double y = covered.y + (refined(&merged[column], height, width, row) + down) * step_y;
    out.push_back(Box::around(x, y, size.width, size.height));
  }
}
