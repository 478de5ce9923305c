#include "tape/minimum.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include "tape/expansion.hpp"

namespace tmbci {
namespace {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

// f at z = (u, p), with its derivatives in the n arguments u.
class Point {
 public:
  Point(const Subtape& f, int n, const Vector& z) : n_(n), z_(z), f_(f, z.data()) {}

  const Vector& z() const { return z_; }
  double value() const { return f_.value(0); }
  // In all of z.
  Duals gradient(const Duals& z) {
    const double one = 1;
    return f_.pull(z, Duals(z.order(), 1, &one));
  }
  Vector gradient() {
    return Eigen::Map<const Vector>(gradient(Duals(0, z_.size(), z_.data()))[0], n_);
  }
  Matrix hessian() {
    Matrix H(n_, n_);
    Duals z(1, z_.size(), z_.data());
    for (int j = 0; j < n_; z[j++][1] = 0) {
      z[j][1] = 1;
      gradient(z).segment(0, n_).copy(1, H.col(j).data());
    }
    return H;
  }

 private:
  int n_;
  Vector z_;
  Expansion f_;
};

// Newton's method. Where H is indefinite or its step gives no descent, a multiple of I is added.
class Descent {
 public:
  Descent(const Subtape& f, int n, const Search& search, const Vector& start)
      : f_(f), n_(n), search_(search), point_(std::make_unique<Point>(f, n, start)) {}

  Vector solution() const { return point_->z().head(n_); }

  const char* run() {
    for (int steps = 0, idle = 0; n_ > 0; steps++) {
      const Vector g = point_->gradient();
      const Matrix H = point_->hessian();
      if (!std::isfinite(point_->value()) || !g.allFinite() || H.hasNaN())
        return "the function or its derivatives are not finite";
      const double largest = g.lpNorm<Eigen::Infinity>();
      if (largest > search_.hopeless) return "a slope is over mgcmax";
      if (largest <= search_.slope) {
        if (H.llt().info() == Eigen::Success) try_step(H.llt().solve(g));  // doubles the digits
        break;
      }
      if (steps >= search_.steps) return "it has taken maxit steps";
      const double before = point_->value();
      const bool moved = step(g, H);
      idle = point_->value() < before ? 0 : idle + 1;
      if (moved && idle <= search_.idle_steps) continue;
      if (search_.idle_minimum_suffices && H.llt().info() == Eigen::Success) break;
      return "no step lowers the function";
    }
    return nullptr;
  }

 private:
  static constexpr double kRounding = 1e-14;  // of f, under which a rise is no sign of a bad step
  static constexpr double kDampingFactor = 4;
  static constexpr int kMaxTries = 60;  // which shrink a step by 1e36

  bool try_step(const Vector& step) {
    Vector z = point_->z();
    z.head(n_) -= step;
    auto trial = std::make_unique<Point>(f_, n_, z);
    const double value = trial->value(), now = point_->value();
    if (!std::isfinite(value) || value > now + kRounding * std::fabs(now)) return false;
    point_ = std::move(trial);
    return true;
  }

  // The least damping keeps a step along flat ground to about the size of u, or to 1.
  bool step(const Vector& g, const Matrix& H) {
    const double least = g.norm() / (1 + solution().norm());
    double damping = 0;
    for (int tries = 0; tries < kMaxTries; tries++) {
      const Eigen::LLT<Matrix> factor(H + damping * Matrix::Identity(n_, n_));
      if (factor.info() == Eigen::Success && try_step(factor.solve(g))) return true;
      damping = tries ? damping * kDampingFactor : least + std::max(0.0, -H.diagonal().minCoeff());
    }
    return false;
  }

  const Subtape& f_;
  int n_;
  const Search& search_;
  std::unique_ptr<Point> point_;
};

// The derivatives follow from df/du = 0. Each correction with the inverse of H at the solution
// makes one more order exact.
class MinimumGerm final : public Germ {
 public:
  MinimumGerm(const Subtape& f, int n, const Vector& z)
      : n_(n), point_(f, n, z), inverse_(point_.hessian().inverse()) {}

  Duals push(const Duals& p) override {
    Duals u(p.order(), n_, point_.z().data());
    for (int k = 0; k < p.order(); k++) subtract_solution(point_.gradient(u | p), 1, u);
    return u;
  }

  // Solves H v = u_bar, and gives -(d2f/dp du) v.
  Duals pull(const Duals& p, const Duals& u_bar) override {
    const Duals z = push(p) | p, zeros(p.order(), p.size());
    Duals minus_v(p.order(), n_);
    for (int k = 0;; k++) {
      subtract_solution(u_bar, 0, minus_v);
      const Duals product = point_.gradient(Duals(z, minus_v | zeros)).slopes();
      if (k == p.order()) return product.segment(n_, p.size());
      subtract_solution(product, 0, minus_v);
    }
  }

 private:
  // Subtracts inverse(H) b from x, from coefficient `first` on.
  void subtract_solution(const Duals& b, int first, Duals& x) const {
    for (int i = 0; i < n_; i++)
      for (int j = 0; j < n_; j++)
        for (int c = first; c < x.width(); c++) x[i][c] -= inverse_(i, j) * b[j][c];
  }

  int n_;
  Point point_;
  Matrix inverse_;
};

class Minimum final : public Smooth {
 public:
  // Later searches start from the solution at the recording, and failing that where this one did.
  Minimum(Captured f, const Search& search)
      : Smooth(f.inputs.size() - f.arguments, f.arguments), f_(std::move(f.tape)), search_(search) {
    Vector z(f.inputs.size());
    for (int i = 0; i < z.size(); i++) z[i] = f.inputs[i].value;
    starts_ = {z.head(outputs)};
    recorded_p_ = z.tail(inputs), recorded_u_.resize(outputs);
    failure = solve(recorded_p_.data(), recorded_u_.data());
    if (!failure) starts_.insert(starts_.begin(), recorded_u_);
  }

  void forward(const double* p, double* u) const override {
    if (std::equal(p, p + inputs, recorded_p_.data()))
      std::copy_n(recorded_u_.data(), outputs, u);
    else
      solve(p, u);
  }
  std::unique_ptr<Germ> germ(const double* p, const double* u) const override {
    return std::make_unique<MinimumGerm>(f_, outputs, join(u, p));
  }

  const char* failure;  // at the recording

 private:
  Vector join(const double* u, const double* p) const {
    Vector z(outputs + inputs);
    std::copy_n(p, inputs, std::copy_n(u, outputs, z.data()));
    return z;
  }

  const char* solve(const double* p, double* u) const {
    const char* reason = nullptr;
    for (const Vector& start : starts_) {
      Descent descent(f_, outputs, search_, join(start.data(), p));
      reason = descent.run();
      Eigen::Map<Vector>(u, outputs) = descent.solution();
      if (!reason) return nullptr;
    }
    if (search_.failure_is_nan) std::fill_n(u, outputs, NAN);
    return reason;
  }

  Subtape f_;
  Search search_;
  std::vector<Vector> starts_;
  Vector recorded_p_, recorded_u_;
};

}  // namespace

const char* record_minimum(Tape& tape, Captured f, const Search& search, Scalar* solution) {
  const std::vector<Scalar> p(f.inputs.begin() + f.arguments, f.inputs.end());
  const auto minimum = std::make_shared<Minimum>(std::move(f), search);
  tape.apply(minimum, p.data(), p.size(), solution, minimum->outputs);
  return minimum->failure;
}

}  // namespace tmbci
