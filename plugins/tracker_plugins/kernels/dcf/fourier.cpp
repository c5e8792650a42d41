// The Fourier transform of a filter's window, with its channels side by side in one vector.
// A library transforms them one or four at a time, which takes ten times as long at this size.
#include <cmath>
#include <cstring>

#include "parts.hpp"
#include "simd.hpp"

namespace {

constexpr int RADIX = 6;
static_assert(WINDOW == RADIX * RADIX);

using Lanes = float __attribute__((vector_size(CHANNELS * sizeof(float))));

struct Complex {
  Lanes re, im;

  Complex operator+(const Complex& other) const { return {re + other.re, im + other.im}; }
  Complex operator-(const Complex& other) const { return {re - other.re, im - other.im}; }
  Complex operator*(float factor) const { return {re * factor, im * factor}; }
  Complex conjugate() const { return {re, -im}; }
  Complex times_i() const { return {-im, re}; }
  Complex turned(float cos, float sin) const { return {re * cos - im * sin, re * sin + im * cos}; }

  static Complex read(const float* bin) { return of(bin, bin + CHANNELS); }
  void write(float* bin) const { split(bin, bin + CHANNELS); }

  static Complex of(const float* reals, const float* imaginaries) {
    Complex value;
    std::memcpy(&value.re, reals, sizeof(Lanes)), std::memcpy(&value.im, imaginaries, sizeof(Lanes));
    return value;
  }

  void split(float* reals, float* imaginaries) const {
    std::memcpy(reals, &re, sizeof(Lanes)), std::memcpy(imaginaries, &im, sizeof(Lanes));
  }
};

using Line = Complex[WINDOW];

struct Twiddles {
  float cos[WINDOW], sin[WINDOW];
  Twiddles() {
    for (int k = 0; k < WINDOW; ++k) {
      cos[k] = std::cos(2 * M_PI * k / WINDOW), sin[k] = -std::sin(2 * M_PI * k / WINDOW);
    }
  }
};
const Twiddles TWIDDLES;

inline void three_points(const Complex& a, const Complex& b, const Complex& c, Complex& zeroth,
                         Complex& first, Complex& second) {
  const Complex sum = b + c, middle = a - sum * 0.5f, across = (c - b).times_i() * 0.8660254f;
  zeroth = a + sum, first = middle + across, second = middle - across;
}

// Both take every RADIX-th value. 2 and 3 are coprime, so this needs no twiddles (Good, 1958).
inline void six_points(const Complex* in, Complex* out) {
  auto x = [&](int i) -> const Complex& { return in[i * RADIX]; };
  auto y = [&](int i) -> Complex& { return out[i * RADIX]; };
  three_points(x(0) + x(3), x(2) + x(5), x(4) + x(1), y(0), y(4), y(2));
  three_points(x(0) - x(3), x(2) - x(5), x(4) - x(1), y(3), y(1), y(5));
}

// In place, after Cooley and Tukey (1965).
inline void transform_line(Line& line) {
  Line half_way;
  for (int i = 0; i < RADIX; ++i) six_points(line + i, half_way + i);
  Line turned;
  for (int i = 0; i < RADIX; ++i) {
    for (int k = 0; k < RADIX; ++k) {
      turned[i * RADIX + k] = half_way[k * RADIX + i].turned(TWIDDLES.cos[i * k], TWIDDLES.sin[i * k]);
    }
  }
  for (int k = 0; k < RADIX; ++k) six_points(turned + k, line + k);
}

constexpr int cell(int y, int x) { return (y * WINDOW + x) * CHANNELS; }
constexpr int bin(int y, int x) { return (y * FREQUENCIES + x) * 2 * CHANNELS; }

}  // namespace

// Two real rows are transformed as one complex row, and told apart by their symmetry.
KERNEL void to_spectrum(const float* features, float* out) {
  Line line;
  Complex rows[WINDOW][FREQUENCIES];
  for (int y = 0; y < WINDOW; y += 2) {
    for (int x = 0; x < WINDOW; ++x) {
      line[x] = Complex::of(features + cell(y, x), features + cell(y + 1, x));
    }
    transform_line(line);
    for (int x = 0; x < FREQUENCIES; ++x) {
      const Complex mirrored = line[(WINDOW - x) % WINDOW].conjugate();
      rows[y][x] = (line[x] + mirrored) * 0.5f;
      rows[y + 1][x] = (mirrored - line[x]).times_i() * 0.5f;
    }
  }
  for (int x = 0; x < FREQUENCIES; ++x) {
    for (int y = 0; y < WINDOW; ++y) line[y] = rows[y][x];
    transform_line(line);
    for (int y = 0; y < WINDOW; ++y) line[y].write(out + bin(y, x));
  }
}

// The inverse is the conjugate of the conjugate's transform.
KERNEL void from_spectrum(const float* spectrum, float* out) {
  Line line;
  Complex rows[WINDOW][FREQUENCIES];
  for (int x = 0; x < FREQUENCIES; ++x) {
    for (int y = 0; y < WINDOW; ++y) line[y] = Complex::read(spectrum + bin(y, x)).conjugate();
    transform_line(line);
    for (int y = 0; y < WINDOW; ++y) rows[y][x] = line[y] * (1.0f / (WINDOW * WINDOW));
  }
  for (int y = 0; y < WINDOW; y += 2) {
    for (int x = 0; x < FREQUENCIES; ++x) {
      Complex one = rows[y][x], other = rows[y + 1][x];
      if (x == 0 || 2 * x == WINDOW) one.im = other.im = Lanes{};
      line[x] = one + other.times_i();
      line[(WINDOW - x) % WINDOW] = one.conjugate() + other.conjugate().times_i();
    }
    transform_line(line);
    for (int x = 0; x < WINDOW; ++x) line[x].split(out + cell(y, x), out + cell(y + 1, x));
  }
}
