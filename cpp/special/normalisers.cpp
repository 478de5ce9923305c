// The normalising sums of the Tweedie and Conway-Maxwell distributions.
#include "special/iterate.hpp"
#include "special/memo.hpp"

namespace tmbci::special {
namespace {

// Of a whole number, which may be negative or huge.
unsigned slot_of(double n) { return std::fabs(n) < 1e9 ? int(n) : 0; }

// log (k + offset)! - log k!
double log_factorial_ratio(double k, double offset) {
  constexpr unsigned kSpacing = 67;  // about as many terms as a sum has
  static thread_local Memo<double, 2048> memo;
  return memo.recall(kSpacing * slot_of(k) + slot_of(offset), k, offset, [&] {
    const double at[] = {k + 1, offset};
    Derivatives out;
    log_rising(at, 0, out);
    return out[0];
  });
}

// A jet of degree one, whose exponential needs no products of jets.
template <class J>
struct Affine {
  double value() const { return at; }
  friend J exp(const Affine& x) { return J::exp_of_affine(x.at, x.slopes[0], x.slopes[1]); }
  double at, slopes[2];
};

// Counts from 0 to `size` with weights exp(k eta) choose(size, k)^nu, or, if the size is
// infinite, exp(k eta) / k!^nu. Sums are taken about the mode, which keeps their derivatives (the
// cumulants) from cancelling. Eta is variable 0, and nu is variable 1 if the jets have one.
template <class J>
class ConwayMaxwell {
 public:
  ConwayMaxwell(const J& eta, const J& nu, double size) : eta_(eta), nu_(nu), size_(size) {
    const double odds = std::exp(eta.value() / nu.value());
    if (nu.value() <= 0) {
      mode_ = eta.value() > 0 ? size : 0;
    } else {
      mode_ = std::min(size, std::floor(is_bounded() ? (size + 1) / (1 + 1 / odds) : odds));
      const double deviation = 1 / std::sqrt(nu.value() * (1 / mode_ + 1 / (size - mode_)));
      stride_ = stride_for(deviation, std::min(mode_, size - mode_));
    }
    const auto log_weight = [&](double offset) {
      const double base = log_base_ratio(mode_, offset);
      return Affine<J>{offset * eta.value() + base * nu.value(), {offset, base}};
    };
    const auto add = [&](double offset, const J& weight) {
      others_ += weight, moment_ += offset * weight;
    };
    const bool has_two_peaks = is_bounded() && nu.value() < 0;
    if (!(mode_ < 1e20) || !walk_from_peak(stride_, -mode_, size - mode_, log_weight, add,
                                           has_two_peaks ? -INFINITY : -48))
      others_ = J(1) * NAN;
  }

  J log_z() const {
    return mode_ * eta_ + log_base_ratio(0, mode_) * nu_ + log1p(others_) + std::log(stride_);
  }

  // log mean, or logit(mean / size).
  J link() const {
    const J shift = moment_ / (1 + others_);
    return is_bounded() ? log(mode_ + shift) - log(size_ - mode_ - shift) : log(mode_ + shift);
  }

 private:
  bool is_bounded() const { return size_ < INFINITY; }
  double log_base_ratio(double k, double offset) const {
    return -log_factorial_ratio(k, offset) -
           (is_bounded() ? log_factorial_ratio(size_ - k, -offset) : 0);
  }

  J eta_, nu_;
  double size_, mode_, stride_ = 1;
  J others_, moment_;  // sums of weight and of (k - mode) weight, relative to the mode's weight
};

void log_z(double size, const double* at, int order, Derivatives& out) {
  expand<2>(at, order, out, [&](auto v) { return ConwayMaxwell(v[0], v[1], size).log_z(); });
}

void solve_eta(double start, double reach, double size, const double* at, int order,
               Derivatives& out) {
  using Line = Jet<1, 1>;
  const auto miss = [&](double eta) {
    const Line link = ConwayMaxwell(Line::variable(0, eta), Line(at[1]), size).link();
    return std::pair(link.value() - at[0], link.slope());
  };
  const double root[] = {find_root(miss, start, reach), at[1]};
  if (std::isnan(root[0])) return flat(NAN, order, out);
  if (order > 0)
    expand<2, 1>(root, order, out,
                 [&](auto v) { return invert(ConwayMaxwell(v[0], v[1], size).link()); });
  out[0] = root[0];
}

bool are_finite(const double* at) { return std::isfinite(at[0]) && std::isfinite(at[1]); }
bool is_count(double n) { return n >= 0 && n < INFINITY && n == std::floor(n); }

}  // namespace

// Dunn and Smyth's series (Statistics and Computing 15, 2005).
void tweedie_log_w(const double* at, int order, Derivatives& out) {
  const double a = at[1];
  const double peak = std::max(1.0, std::round(std::exp((at[0] - a * std::log(a)) / (1 + a))));
  // Past this peak, rounding in the terms' logarithms would exceed their differences.
  if (!(are_finite(at) && a > 0 && peak * (1 + a) < 1e13)) return flat(NAN, order, out);
  const double stride = stride_for(std::sqrt(peak / (1 + a)), peak);
  expand<2>(at, order, out, [&](auto v) {
    using J = typename decltype(v)::value_type;
    static thread_local Memo<J, J::kOrder <= kUsualOrder ? 256 : 1> divisors;
    return log_sum_from_peak<J>(stride, 1 - peak, INFINITY, [&](double offset) {
      const double j = peak + offset;
      return j * v[0] - divisors.recall(slot_of(j), j, a, [&] {
        return lgamma(j * v[1]) + lgamma(Jet<1, 0>(j + 1)).value();
      });
    });
  });
}

void compois_log_z(const double* at, int order, Derivatives& out) {
  if (at[0] == -INFINITY && at[1] >= 0) return flat(0, order, out);
  if (!(are_finite(at) && (at[1] > 0 || (at[1] == 0 && at[0] < 0)))) return flat(NAN, order, out);
  log_z(INFINITY, at, order, out);
}

// The mean is about mode + 1 / (2 nu) - 1 / 2 if that is large, and otherwise nearly geometric.
void compois_eta(const double* at, int order, Derivatives& out) {
  if (!(are_finite(at) && at[1] >= 0)) return flat(NAN, order, out);
  const double nu = at[1], mean = std::exp(at[0]), mode = mean + 0.5 - 0.5 / nu;
  const double start = mode > 1 ? nu * std::log(mode) : at[0] - std::log1p(mean);
  solve_eta(start, std::max(nu, 0.5 / (1 + mean)), INFINITY, at, order, out);
}

void combinom_log_z(const double* at, int order, Derivatives& out) {
  if (!(are_finite(at) && is_count(at[2]))) return flat(NAN, order, out);
  log_z(at[2], at, order, out);
}

void combinom_eta(const double* at, int order, Derivatives& out) {
  if (!(are_finite(at) && is_count(at[2]) && at[2] > 0)) return flat(NAN, order, out);
  solve_eta(at[0] * std::max(at[1], 1 / at[2]), 1, at[2], at, order, out);
}

}  // namespace tmbci::special
