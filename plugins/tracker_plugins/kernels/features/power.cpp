// Bringing features to a given power.
#include <cmath>

#include "features.hpp"
#include "simd.hpp"

constexpr float POWER_FLOOR = 5e-4f;  // keeps a blank patch at zero

KERNEL void balance(float* features, const float* window, size_t cells, float colour_power) {
  float mean[CHANNELS] = {}, variance[CHANNELS] = {}, gain[CHANNELS];
  for (size_t i = 0; i < cells; ++i) {
#pragma omp simd
    for (int c = 0; c < CHANNELS; ++c) mean[c] += features[i * CHANNELS + c];
  }
  for (float& each : mean) each /= cells;
  for (size_t i = 0; i < cells; ++i) {
#pragma omp simd
    for (int c = 0; c < CHANNELS; ++c) {
      const float d = features[i * CHANNELS + c] - mean[c];
      variance[c] += d * d;
    }
  }
  float power[2] = {POWER_FLOOR, POWER_FLOOR};
  for (int c = 0; c < CHANNELS; ++c) power[c >= GRADIENT_CHANNELS] += variance[c] / cells;
  for (int c = 0; c < CHANNELS; ++c) {
    gain[c] = std::sqrt(c < GRADIENT_CHANNELS ? 1 / power[0] : colour_power / power[1]);
  }
  for (size_t i = 0; i < cells; ++i) {
    const float weight = window ? window[i] : 1;
#pragma omp simd
    for (int c = 0; c < CHANNELS; ++c) {
      features[i * CHANNELS + c] = (features[i * CHANNELS + c] - mean[c]) * gain[c] * weight;
    }
  }
}

KERNEL void rescale(float* features, size_t size, float power, float floor) {
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t i = 0; i < size; ++i) sum += features[i] * features[i];
  const float gain = std::sqrt(power / (sum + floor));
#pragma omp simd
  for (size_t i = 0; i < size; ++i) features[i] *= gain;
}
