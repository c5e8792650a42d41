// Pyramidal Lucas-Kanade flow (Bouguet, 2000) in windows of 8 px, whose rows are one vector each.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

struct Point {
  float x, y;
};

struct Followed {
  Point at;
  bool found;
  float residual;  // grey levels, the mean over the window
};

// A grey image and its Gaussian halvings, each inside a mirrored border.
class FlowPyramid {
 public:
  struct Plane {
    int width, height, pitch;
    std::unique_ptr<float[]> values;
    float* origin;  // pixel (0, 0)
  };

  FlowPyramid(const uint8_t* grey, int width, int height, int halvings);
  std::vector<Plane> planes;
};

// Where `point` of `before` is in `after`, from the `guess` on. The two have one size.
Followed follow(const FlowPyramid& before, const FlowPyramid& after, Point point, Point guess,
                int iterations, float tolerance);
