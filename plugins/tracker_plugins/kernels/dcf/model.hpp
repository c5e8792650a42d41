// The default detector's state and steps. `detectors/dcf/model.py` defines them in NumPy.
#pragma once

#include "parts.hpp"

struct DcfSettings {
  double window, stiffness, colour_weight, movement_weight, colour_rate, scale_rate;
  double outline_gain, max_flow_gap, scale_quality, shape_gain, shape_unlike, shape_like;
};

struct Scene {
  const Pyramid& frame;
  double time;
  const Pyramid* before = nullptr;
  const double* camera = nullptr;  // (2, 3), from `before`
};

class DcfModel {
 public:
  struct Match {
    double peak, quality, contrast;
  };

  // What a look computed, kept so that learning need not compute it again.
  struct Evidence {
    Spectrum spectrum;
    uint16_t bins[SAMPLES];
    double across, down;  // of the target from the window's centre, in response samples
    Match match;
    bool sized, sampled;
    double growth;
    Zoom::Patch patch;
    ScaleFilter::Sample scales;
  };

  // The cells that a search of a region takes.
  struct Tile {
    double step_x, step_y;  // px a cell
    int columns, rows;
  };
  static constexpr int MAX_TILE_SIDE = 4096, MAX_TILE_CELLS = 1 << 20;

  DcfModel() = default;
  DcfModel(const Scene& scene, const Box& box, const DcfSettings& settings);
  // The confidence. It moves the box.
  double look(const Scene& scene, Box& box, Evidence& evidence) const;
  void learn(const Evidence& evidence, bool in_full = false);
  void learn_at(const Scene& scene, const Box& box);
  Tile tile(const Box& region, Size size) const;
  void search(const Pyramid& frame, const Box& region, Size size, std::vector<Box>& out) const;

 private:
  void read_window(const Pyramid& frame, const Box& box, Evidence& evidence, float* chances) const;
  void measure(const Scene& scene, const Box& box, Evidence& evidence) const;
  double confidence(const Match& match) const;
  Size reach() const;

  DcfSettings settings_;
  Size padding_, size_;  // the window in target sizes, and the target in response samples
  ColourModel colours_;
  CorrelationFilter filter_;
  ScaleFilter scale_;
  Zoom zoom_;
  ShapeModel shape_;
  Match usual_;
  int64_t learned_;
};
