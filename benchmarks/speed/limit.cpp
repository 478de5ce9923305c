// The random walk of templates/random_walk.cpp, fitted by code written for it alone: how fast a
// general engine could hope to be. Reads two observations per time as raw doubles.
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <vector>

using Pair = std::array<double, 2>;  // log sd of the steps, and of the observations

struct Walk {
  std::vector<double> y, inverse_pivot, mode, variance;
  double value;

  // The Laplace objective and its gradient. H = q T + 2 r I, where T is the walk's structure.
  Pair gradient(Pair theta) {
    const int n = y.size() / 2;
    const double q = std::exp(-2 * theta[0]), r = std::exp(-2 * theta[1]);
    inverse_pivot.resize(n), mode.resize(n), variance.resize(n);
    double log_det = 0, product = 1, inverse = 0, carry = 0;
    for (int t = 0; t < n; t++) {
      mode[t] = carry = r * (y[2 * t] + y[2 * t + 1]) + q * inverse * carry;
      const double pivot = (t + 1 < n ? 2 : 1) * q + 2 * r - q * q * inverse;
      inverse_pivot[t] = inverse = 1 / pivot;
      product *= pivot;
      if (t % 16 == 15 || t + 1 == n) log_det += std::log(product), product = 1;
    }
    double steps = 0, errors = 0, trace = 0, next = 0, next_variance = 0;
    for (int t = n; t-- > 0;) {
      const double gain = q * inverse_pivot[t];
      mode[t] = mode[t] * inverse_pivot[t] + gain * next;
      trace += variance[t] = next_variance = inverse_pivot[t] + gain * gain * next_variance;
      if (t + 1 < n) steps += (next - mode[t]) * (next - mode[t]);
      next = mode[t];
      errors += std::pow(y[2 * t] - next, 2) + std::pow(y[2 * t + 1] - next, 2);
    }
    steps += next * next;
    value =
        n * (theta[0] + 2 * theta[1] + std::log(2 * M_PI)) + (q * steps + r * errors + log_det) / 2;
    return {2 * r * trace - q * steps, 2 * n - r * errors - 2 * r * trace};
  }
};

int main() {
  Walk walk;
  for (double x; std::fread(&x, sizeof x, 1, stdin);) walk.y.push_back(x);
  const auto started = std::chrono::steady_clock::now();

  // Newton's method with a differenced Hessian, from the same start as the engines.
  constexpr double h = 1e-6;
  Pair theta{0.5, 0};
  for (int round = 0; round < 50; round++) {
    const Pair a = walk.gradient({theta[0] + h, theta[1]});
    const std::vector<double> mode_a = walk.mode;
    const Pair b = walk.gradient({theta[0], theta[1] + h});
    const std::vector<double> mode_b = walk.mode;
    const Pair g = walk.gradient(theta);
    const double A = (a[0] - g[0]) / h, B = (a[1] - g[1]) / h, D = (b[1] - g[1]) / h;
    const double det = A * D - B * B;
    const Pair step{(D * g[0] - B * g[1]) / det, (A * g[1] - B * g[0]) / det};
    if (std::fabs(step[0] * g[0] + step[1] * g[1]) < 1e-7) {
      for (std::size_t t = 0; t < mode_a.size(); t++) {  // add J C J' to the variances
        const double u = (mode_a[t] - walk.mode[t]) / h, v = (mode_b[t] - walk.mode[t]) / h;
        walk.variance[t] += (D * u * u - 2 * B * u * v + A * v * v) / det;
      }
      break;
    }
    const double share = std::fmin(1, 0.5 / std::hypot(step[0], step[1]));
    theta = {theta[0] - share * step[0], theta[1] - share * step[1]};
  }

  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - started;
  std::printf("{\"seconds\": {\"all\": %g}, \"objective\": %.15g, \"last_variance\": %g}\n",
              seconds.count(), walk.value, walk.variance.back());
}
