// The engine's hot loops. `reference.py` says what each computes.
#pragma once

#include <cstddef>
#include <cstdint>

#include "pyramid.hpp"

// `out` is (height / step, width / step).
void thumbnail(const Picture& image, int step, uint8_t* out);

struct CameraSettings {
  int grid, min_votes;
  double min_corner, tolerance;
};

// Between two grey pictures of one size. `out` is (2, 3), and is written only if there is a motion.
bool camera_motion(const Picture& before, const Picture& after, const CameraSettings& tuned,
                   double* out);

// `some` is (rows, length), `others` (columns, length), and `out` (rows, columns).
void cosines(const float* some, size_t rows, const float* others, size_t columns, size_t length,
             float* out);

struct Touch {
  size_t row, column;
  double area;
};

// The pairs of boxes that overlap, by row and then by column. Both are (count, 4).
std::vector<Touch> touching(const double* some, size_t rows, const double* others, size_t columns);

struct PatchMatch {
  float correlation;
  int x, y;
};

// Both pictures are grey, and the patch fits in the region.
PatchMatch match_patch(const Picture& region, const Picture& patch);

double deviation(const Picture& image);
bool is_monochrome(const Picture& image, int step);
