// Bessel functions of real order, and the Matern correlation. Formulas are numbered as in NIST's
// Digital Library of Mathematical Functions.
#include "special/bessel_moments.hpp"
#include "special/iterate.hpp"
#include "special/library.hpp"
#include "special/memo.hpp"

namespace tmbci::special {
namespace {

// The sine and cosine of x, given those of its value.
template <class J>
std::pair<J, J> sin_cos(const J& x, double s, double c) {
  const double cycle[kMaxOrder + 2] = {s, c, -s, -c, s, c, -s, -c, s};
  return {x.apply(cycle), x.apply(cycle + 1)};
}

// sin(pi x) and cos(pi x), with exact zeros.
template <class J>
std::pair<J, J> sin_cos_pi(const J& x) {
  const double turn = std::remainder(x.value(), 2), size = std::fabs(turn);
  const double s = std::sin(M_PI * std::copysign(std::min(size, 1 - size), turn));
  const double c = std::sin(M_PI * (0.5 - size));
  return sin_cos(M_PI * x, s, c);
}

// K = 1/2 integral of exp(nu t - x cosh t) over all t (10.32.9). The integrand is analytic and
// decays doubly exponentially, so the trapezoidal rule is exact to rounding. This is log K + x, for
// x and nu as the variables 0 and 1.
template <class J>
J log_scaled_k(const J& x, const J& nu) {
  if constexpr (J::kOrder <= kUsualOrder)
    if (BesselMoments moments; bessel_moments(x.value(), nu.value(), J::kOrder, moments))
      return log(J::from(moments.of)) +
             (moments.centre_t * nu - moments.centre_u * x).with_value(0);
  const double curvature = std::hypot(x.value(), nu.value());
  const double peak = std::asinh(nu.value() / x.value());
  const double step = 1 / std::sqrt(30 + 2.5 * curvature);
  const auto log_integrand = [&](double offset) {
    const double t = peak + offset, half = std::sinh(t / 2);
    return nu * t - x * half * (2 * half);
  };
  return log_sum_from_peak<J>(step, -INFINITY, INFINITY, log_integrand) - M_LN2;
}

template <class J>
J log_k(const J& x, const J& nu) {
  return log_scaled_k(x, nu) - x;
}

// I if sign is 1, J if it is -1, for small x and nu >= 0 (10.25.2, 10.2.2).
template <class J>
J ascending_series(double sign, const J& x, const J& nu) {
  const double at[] = {x.value(), nu.value()};
  Derivatives leading;
  power(at, J::kOrder, leading);
  if (nu.slope(1) < 0)  // a reflection has negated the variable
    for (int j = 1; j <= J::kOrder; j += 2)
      for (int i = 0; i + j <= J::kOrder; i++) leading[i + j * once_in(1)] *= -1;
  const J quarter = sign / 4 * x * x;
  const J series = sum_series<J>([&](double m) { return quarter / (m * (nu + m)); });
  return J::from(leading) * (exp(-M_LN2 * nu - lgamma(nu + 1)) * series);
}

// I / exp(shift)
template <class J>
J modified_first_kind(const J& x, const J& nu, const J& shift = 0) {
  if (nu.value() < 0)  // 10.27.2
    return modified_first_kind(x, -nu, shift) -
           M_2_PI * sin_cos_pi(nu).first * exp(log_k(x, nu) - shift);
  if (x.value() <= 2) return ascending_series(1, x, nu) * exp(-shift);
  const double peak = std::floor((std::hypot(x.value(), nu.value()) - nu.value()) / 2);
  const J log_half = log(x / 2);
  return exp(log_sum_from_peak<J>(1, -peak, INFINITY,
                                  [&](double offset) {
                                    const double m = peak + offset;
                                    return (nu + 2 * m) * log_half - lgamma(nu + (m + 1)) -
                                           lgamma(J(m + 1));
                                  }) -
             shift);
}

// (J, Y) for 0 <= nu < 2, by the trapezoidal rule in log t on Hankel's integral:
// J + iY = sqrt(2 / (pi x)) exp(i (x - pi nu / 2 - pi / 4)) / Gamma(nu + 1/2)
//          * integral of exp(-t) (t (1 + i t / (2 x)))^(nu - 1/2) over t > 0.
template <class J>
std::pair<J, J> hankel(const J& x, const J& nu) {
  constexpr double kStep = 0.18;
  const J exponent = nu - 0.5;
  const double lowest = std::log(std::min(x.value(), 1.0)) - 50 / (nu.value() + 0.5);
  const J log_scale = std::log(kStep) - 0.5 * log(M_PI_2 * x) - lgamma(nu + 0.5);
  J real, imaginary;
  for (int n = 0; 4.2 - n * kStep > lowest; n++) {
    const double log_t = 4.2 - n * kStep, t = std::exp(log_t);
    const J ratio = t / 2 / x;
    const double sides[] = {ratio.value(), 1};
    Derivatives of_atan;
    angle(sides, J::kOrder, of_atan);
    const J turn = ratio.apply(of_atan.data());
    const J size = exp(log_scale + (log_t - t) + exponent * (log_t + log1p(ratio * ratio) / 2));
    const auto [sine, cosine] = sin_cos_pi(exponent * turn / M_PI - nu / 2 - 0.25);
    real += size * cosine, imaginary += size * sine;
  }
  const auto [sine, cosine] = sin_cos(x, std::sin(x.value()), std::cos(x.value()));
  return {real * cosine - imaginary * sine, real * sine + imaginary * cosine};
}

template <class J>
std::pair<J, J> first_and_second_kind(const J& x, const J& nu) {
  if (nu.value() < 0) {  // 10.4.7, 10.4.8
    const auto [j, y] = first_and_second_kind(x, -nu);
    const auto [sine, cosine] = sin_cos_pi(-nu);
    return {cosine * j - sine * y, sine * j + cosine * y};
  }
  const double steps = std::floor(nu.value());
  if (x.value() == 0) return {J(1) * NAN, J(1) * NAN};
  const J base = nu - steps, twice_inverse = 2 / x;
  auto [j, y] = hankel(x, base);
  auto [next_j, next_y] = hankel(x, base + 1);
  for (int n = 1; n <= steps; n++) {  // 10.6.1
    const J factor = (base + n) * twice_inverse;
    j = std::exchange(next_j, factor * next_j - j);
    y = std::exchange(next_y, factor * next_y - y);
  }
  if (x.value() <= 2) return {ascending_series(-1, x, nu), y};
  if (nu.value() < x.value()) return {j, y};
  // Past x the recurrence loses J. Use the ratio J_(nu+1) / J_nu (10.10.1) and the Wronskian.
  const J quarter = x * x / 4;
  const J fraction =
      continued_fraction<J>([&](double n) { return -quarter / ((nu + n) * (nu + (n + 1))); });
  return {M_2_PI / x / (y * (fraction * x / (2 * (nu + 1))) - next_y), y};
}

// The library's value, with the derivatives of `f`. Those stay 0 if the value underflows.
template <class F>
void bessel(library::Routine<double, double> routine, const double* at, int order, Derivatives& out,
            F f) {
  if (!(at[0] >= 0 && std::fabs(at[1]) <= kMaxTerms)) return flat(NAN, order, out);
  const double value = routine(at[1], at[0]);
  if (!std::isfinite(value))
    flat(NAN, order, out);
  else if (value == 0 && at[0] > 0)
    flat(0, order, out);
  else if (order > 0)
    expand<2, 1>(at, order, out, [&](auto v) { return f(v[0], v[1]); });
  out[0] = value;
}

// K, or exp(x) K. The moments give the value too, and sooner than the library does.
bool k_from_moments(const double* at, int order, bool scaled, Derivatives& out) {
  BesselMoments moments;
  if (!bessel_moments(at[0], at[1], 0, moments)) return false;
  expand<2>(at, order, out, [&](auto v) {
    using J = typename decltype(v)::value_type;
    const J k = J::kOrder <= 1 ? J::from(moments.of) : exp(log_scaled_k(v[0], v[1]));
    return scaled ? k.with_value(moments.of[0]) : k.with_value(moments.of[0]) * exp(-v[0]);
  });
  return true;
}

}  // namespace

void bessel_i(const double* at, int order, Derivatives& out) {
  bessel(library::iv, at, order, out, [](auto x, auto nu) { return modified_first_kind(x, nu); });
}

void bessel_k(const double* at, int order, Derivatives& out) {
  if (k_from_moments(at, order, false, out)) return;
  bessel(library::kv, at, order, out, [](auto x, auto nu) { return exp(log_k(x, nu)); });
}

void scaled_bessel_i(const double* at, int order, Derivatives& out) {
  bessel(library::ive, at, order, out, [](auto x, auto nu) {
    if (x.value() < 50 + nu.value() * nu.value()) return modified_first_kind(x, nu, x);
    // Hankel's expansion (10.40.1), whose terms here fall past rounding before they rise.
    const auto ratio = [&](double k) { return ((k - 0.5) * (k - 0.5) - nu * nu) / (2 * k * x); };
    return sum_series<decltype(x)>(ratio) * exp(-0.5 * log(2 * M_PI * x));
  });
}

void scaled_bessel_k(const double* at, int order, Derivatives& out) {
  if (k_from_moments(at, order, true, out)) return;
  bessel(library::kve, at, order, out, [](auto x, auto nu) { return exp(log_scaled_k(x, nu)); });
}

void bessel_j(const double* at, int order, Derivatives& out) {
  bessel(library::jv, at, order, out, [](auto x, auto nu) {
    if (x.value() <= 2 && nu.value() >= 0) return ascending_series(-1, x, nu);
    return first_and_second_kind(x, nu).first;
  });
}

void bessel_y(const double* at, int order, Derivatives& out) {
  bessel(library::yv, at, order, out,
         [](auto x, auto nu) { return first_and_second_kind(x, nu).second; });
}

// In logarithms, because r^nu and K_nu(r) leave the range of a double long before their product.
void matern(const double* at, int order, Derivatives& out) {
  if (!(at[0] >= 0 && at[1] > 0 && at[1] < INFINITY)) return flat(NAN, order, out);
  if (at[0] == 0 || at[0] == INFINITY) return flat(at[0] == 0, order, out);
  expand<2>(at, order, out, [](auto v) {
    using J = typename decltype(v)::value_type;
    const J &r = v[0], &nu = v[1];
    static thread_local Memo<J, 1> memo;
    const J log_gamma = memo.recall(0, nu.value(), 0, [&] { return lgamma(nu); });
    return exp(nu * log(r / 2) + log_k(r, nu) - log_gamma + M_LN2);
  });
}

}  // namespace tmbci::special
