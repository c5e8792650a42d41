// Puts the correlation filter, colour, movement and the measures of size and shape together.
#include "model.hpp"

#include <cmath>
#include <memory>

#include "simd.hpp"

namespace {

constexpr int PATCH = WINDOW * CELL;  // px a side
constexpr int YOUNG = 30, RESHAPE_EVERY = 6;
constexpr double MAX_ASPECT = 4, USUAL_RATE = 0.02, COLOUR_SHARE = 0.4, EVEN_ODDS = 0.58, STEEPNESS = 5;
constexpr double MIN_USUAL = 1e-3;
constexpr float NOISE = 6, SHAKE = 2;
constexpr DcfModel::Match FRESH{0.7, 0.6, 0.9};
static_assert(PATCH == 2 * SIDE && SIDE == 2 * WINDOW);

using Map = float[SAMPLES];

void read_patch(const Pyramid& frame, const Box& window, uint8_t* patch, uint16_t* bins) {
  uint8_t half[SAMPLES * 3];
  frame.crop(window, 0, PATCH, PATCH, patch);
  halve(patch, 3 * PATCH, SIDE, SIDE, half, 3 * SIDE);
  colour_bins(half, SAMPLES, 1, bins);
}

// What the same piece of scenery showed in the frame before.
void crop_before(const Scene& scene, const Box& window, uint8_t* out) {
  const double* m = scene.camera;
  const double determinant = m[0] * m[4] - m[1] * m[3];
  const double a = m[4] / determinant, b = -m[1] / determinant, c = -m[3] / determinant, d = m[0] / determinant;
  const double x = window.centre_x() - m[2], y = window.centre_y() - m[5];
  const Box then = Box::around(a * x + b * y, c * x + d * y, window.width * std::hypot(a, b),
                               window.height * std::hypot(c, d));
  scene.before->crop(then, -std::atan2(c, a), SIDE, SIDE, out);
}

}  // namespace

KERNEL void movement(const Scene& scene, const Box& window, float* out) {
  uint8_t now[SAMPLES * 3], before[SAMPLES * 3], change[SAMPLES];
  scene.frame.crop(window, 0, SIDE, SIDE, now);
  crop_before(scene, window, before);
#pragma omp simd
  for (int i = 0; i < SAMPLES * 3; ++i) now[i] = std::max(now[i], before[i]) - std::min(now[i], before[i]);
  to_grey(now, SAMPLES, change);
  int sum = 0;
  for (const uint8_t value : change) sum += value;
  const float half = NOISE + SHAKE * sum / SAMPLES;
#pragma omp simd
  for (int i = 0; i < SAMPLES; ++i) out[i] = change[i] / (change[i] + half);
}

KERNEL DcfModel::Match match_at(int place, const float* response, const float* colour) {
  float sum = 0, squares = 0, colours = 0;
#pragma omp simd reduction(+ : sum, squares, colours)
  for (int i = 0; i < SAMPLES; ++i) sum += response[i], squares += response[i] * response[i], colours += colour[i];
  const double peak = std::max(response[place], 0.0f), mean = double(sum) / SAMPLES;
  const double deviation = std::sqrt(std::max(squares / SAMPLES - mean * mean, 0.0));
  const double contrast = std::max(colour[place] - colours / SAMPLES, 0.0f) + 0.05;
  return {peak, peak * std::max(peak - mean, 0.0) / (deviation + 1e-6), contrast};
}

// out = the weighted sum of three maps. It returns the first place where that is greatest.
KERNEL int merge(const float* const (&maps)[3], const float (&weights)[3], float* __restrict out) {
  float best = -INFINITY;
#pragma omp simd reduction(max : best)
  for (int i = 0; i < SAMPLES; ++i) {
    out[i] = maps[0][i] * weights[0] + maps[1][i] * weights[1] + maps[2][i] * weights[2];
    best = out[i] > best ? out[i] : best;
  }
  return (std::find(out, out + SAMPLES, best) - out) % SAMPLES;
}

DcfModel::DcfModel(const Scene& scene, const Box& box, const DcfSettings& settings)
    : settings_(settings), colours_(), learned_(1) {
  const double stretch = std::sqrt(within(box.width / box.height, 1 / MAX_ASPECT, MAX_ASPECT));
  padding_ = {settings.window / stretch, settings.window * stretch};
  size_ = {SIDE / padding_.width, SIDE / padding_.height};
  const std::unique_ptr<Evidence> first(new Evidence);
  std::vector<uint8_t> patch(PATCH * PATCH * 3);
  read_patch(scene.frame, box.scaled(padding_.width, padding_.height), patch.data(), first->bins);
  colours_.learn(first->bins, Box::around(SIDE / 2, SIDE / 2, size_.width, size_.height), 1);
  Map chances, response, colour;
  read_window(scene.frame, box, *first, chances);
  filter_.start(first->spectrum, {size_.width / UPSAMPLING, size_.height / UPSAMPLING});
  scale_.start(scene.frame, box), zoom_.start(scene.frame, scene.time, box), shape_.start(scene.frame, box);
  filter_.respond(first->spectrum, response);
  box_means(chances, SIDE, SIDE, size_, colour);
  const Match own = match_at(SIDE / 2 * SIDE + SIDE / 2, response, colour);
  usual_ = {std::max(own.peak * FRESH.peak, MIN_USUAL), std::max(own.quality * FRESH.quality, MIN_USUAL),
            std::max(own.contrast * FRESH.contrast, MIN_USUAL)};
}

void DcfModel::read_window(const Pyramid& frame, const Box& box, Evidence& evidence, float* chances) const {
  uint8_t patch[PATCH * PATCH * 3];
  read_patch(frame, box.scaled(padding_.width, padding_.height), patch, evidence.bins);
  colours_.chances(evidence.bins, SAMPLES, chances);
  float by_cell[WINDOW * WINDOW];
  for (int y = 0; y < WINDOW; ++y) {
    for (int x = 0; x < WINDOW; ++x) {
      const float* p = chances + 2 * (y * SIDE + x);
      by_cell[y * WINDOW + x] = (p[0] + p[1] + p[SIDE] + p[SIDE + 1]) / 4;
    }
  }
  spectrum_of(patch, by_cell, settings_.outline_gain, evidence.spectrum);
}

double DcfModel::look(const Scene& scene, Box& box, Evidence& evidence) const {
  Map values, response, colour, moving;
  read_window(scene.frame, box, evidence, values);
  filter_.respond(evidence.spectrum, response);
  box_means(values, SIDE, SIDE, size_, colour);
  const bool moves = scene.before && settings_.movement_weight;
  if (moves) {
    movement(scene, box.scaled(padding_.width, padding_.height), values);
    box_means(values, SIDE, SIDE, size_, moving);
  }
  const float weights[3] = {float((1 - settings_.colour_weight) / usual_.peak), float(settings_.colour_weight),
                            moves ? float(settings_.movement_weight) : 0};
  const int place = merge({response, colour, moves ? moving : colour}, weights, values);
  const int row = place / SIDE, column = place % SIDE;
  evidence.across = refined(values + row * SIDE, SIDE, 1, column) - SIDE / 2;
  evidence.down = refined(values + column, SIDE, SIDE, row) - SIDE / 2;
  box.x += evidence.across * box.width / size_.width, box.y += evidence.down * box.height / size_.height;
  evidence.match = match_at(place, response, colour);
  evidence.sized = evidence.sampled = false;
  if (learned_ % 2) {
    measure(scene, box, evidence);
    box = box.scaled(std::exp(evidence.growth));
  }
  if (learned_ % RESHAPE_EVERY == 2 && settings_.shape_gain) {
    box = shape_.fitted(scene.frame, box, settings_.shape_gain, settings_.shape_unlike, settings_.shape_like);
  }
  return confidence(evidence.match);
}

void DcfModel::measure(const Scene& scene, const Box& box, Evidence& evidence) const {
  zoom_.grid.crop(scene.frame, box, evidence.patch.pixels);
  evidence.patch.time = scene.time, evidence.sized = true;
  evidence.growth = zoom_.growth(evidence.patch, settings_.max_flow_gap);
  if (evidence.match.quality <= settings_.scale_quality * usual_.quality) return;
  scale_.sample(scene.frame, box, evidence.scales);
  evidence.growth = scale_.growth(evidence.scales, evidence.growth), evidence.sampled = true;
}

double DcfModel::confidence(const Match& match) const {
  const double shape = std::min(std::sqrt(match.quality / usual_.quality), 1.1);
  const double colour = std::min(match.contrast / usual_.contrast, 1.1);
  const double odds = std::pow((shape + COLOUR_SHARE * (colour - shape)) / EVEN_ODDS, STEEPNESS);
  return match.peak > 0 ? odds / (1 + odds) : 0;
}

void DcfModel::learn(const Evidence& seen, bool in_full) {
  const bool even = learned_ % 2 == 0;
  if (in_full || even || learned_ < YOUNG) {
    filter_.learn(seen.spectrum, seen.across / UPSAMPLING, seen.down / UPSAMPLING, settings_.stiffness);
  }
  if (in_full || even) {
    const Box box = Box::around(SIDE / 2 + seen.across, SIDE / 2 + seen.down, size_.width, size_.height);
    colours_.learn(seen.bins, box, settings_.colour_rate);
  }
  if (seen.sized) zoom_.last = seen.patch, zoom_.grown = seen.growth;
  if (seen.sampled) scale_.learn(seen.scales, seen.growth, settings_.scale_rate);
  const double rate = std::max(1.0 / ++learned_, USUAL_RATE);
  for (double Match::*each : {&Match::peak, &Match::quality, &Match::contrast}) {
    usual_.*each = std::max(usual_.*each + rate * (seen.match.*each - usual_.*each), MIN_USUAL);
  }
}

void DcfModel::learn_at(const Scene& scene, const Box& box) {
  const std::unique_ptr<Evidence> seen(new Evidence);
  Map chances;
  read_window(scene.frame, box, *seen, chances);
  zoom_.grid.crop(scene.frame, box, seen->patch.pixels);
  scale_.sample(scene.frame, box, seen->scales);
  seen->across = seen->down = seen->growth = 0, seen->sized = seen->sampled = true;
  seen->match = usual_, seen->patch.time = scene.time;
  learn(*seen, true);
}
