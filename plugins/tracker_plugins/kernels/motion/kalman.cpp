// The Kalman filter's two steps.
#include <algorithm>
#include <cmath>

#include "motion.hpp"
#include "simd.hpp"

namespace {

constexpr int N = STATE;

// P = A P Aᵀ
void transform(const double (&A)[N][N], double* P) {
  double AP[N][N] = {};
  for (int i = 0; i < N; ++i)
    for (int k = 0; k < N; ++k)
      for (int j = 0; A[i][k] != 0 && j < N; ++j) AP[i][j] += A[i][k] * P[k * N + j];
  for (int j = 0; j < N; ++j) {
    double column[N] = {};
    for (int k = 0; k < N; ++k)
      for (int i = j; A[j][k] != 0 && i < N; ++i) column[i] += AP[i][k] * A[j][k];
    for (int i = j; i < N; ++i) P[i * N + j] = P[j * N + i] = column[i];
  }
}

void apply(const double (&A)[N][N], double* x) {
  double moved[N] = {};
  for (int i = 0; i < N; ++i)
    for (int k = 0; k < N; ++k) moved[i] += A[i][k] * x[k];
  std::copy_n(moved, N, x);
}

}  // namespace

KERNEL void kalman_predict(double* x, double* P, const double* camera, double dt, const double* noise,
                           double memory) {
  const double fade = std::exp(-dt / memory);
  double G[N][N] = {}, F[N][N] = {};
  for (int i = 0; i < N; ++i) G[i][i] = 1, F[i][i] = i < 6 ? 1 : fade;
  for (int i = 0; i < 4; ++i) F[i][i + 4] = i < 2 ? dt : memory * (1 - fade);
  for (int i = 0; i < 2; ++i)
    for (int j = 0; j < 2; ++j) G[i][j] = G[i + 4][j + 4] = camera[3 * i + j];
  apply(G, x);
  x[0] += camera[2], x[1] += camera[5];
  const double area = std::max(std::fabs(x[2] * x[3]), 1.0);
  transform(G, P);
  transform(F, P);
  for (int i = 0; i < 4; ++i) {
    for (int j = 0; j < 4; ++j) {
      const double centre = i < 2 && i == j ? area : 0;
      const double size =
          i < 2 || j < 2 ? 0 : noise[2] * noise[2] * (x[i] * x[j] + (i == j) * noise[3] * area);
      const double q = noise[1] * noise[1] * centre + size;
      P[i * N + j] += (noise[0] * noise[0] * centre + size) * dt + q * dt * dt * dt / 3;
      P[i * N + j + 4] += q * dt * dt / 2, P[(i + 4) * N + j] += q * dt * dt / 2;
      P[(i + 4) * N + j + 4] += q * dt;
    }
  }
  apply(F, x);
}

// Independent errors allow one value at a time, which needs no inverse.
KERNEL void kalman_update(double* x, double* P, const double* z, const double* variances, int count) {
  for (int m = 0; m < count; ++m) {
    const double innovation = z[m] - x[m];
    double K[N], A[N][N] = {};
    for (int i = 0; i < N; ++i) {
      K[i] = P[i * N + m] / (P[m * N + m] + variances[m]);
      x[i] += K[i] * innovation;
      A[i][i] = 1, A[i][m] -= K[i];
    }
    transform(A, P);
    for (int i = 0; i < N; ++i)
      for (int j = 0; j < N; ++j) P[i * N + j] += K[i] * K[j] * variances[m];
  }
}
