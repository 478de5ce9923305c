#include "posterior/posterior.hpp"

#include "support/team.hpp"
#include "support/vector_maths.hpp"
#include "support/vectors.hpp"

namespace tmbci {
namespace {

constexpr double kInnerTolerance = 1e-14;

// A value within its bounds from any number u.
struct Bounded {
  double value, slope;
  double log_jacobian, jacobian_slope;

  Bounded(double u, double lower, double upper)
      : value(u), slope(1), log_jacobian(0), jacobian_slope(0) {
    if (lower == upper) {
      value = lower, slope = 0;
    } else if (std::isfinite(lower) && std::isfinite(upper)) {
      const double p = 1 / (1 + std::exp(-u)), rest = 1 / (1 + std::exp(u));
      value = std::min(lower + (upper - lower) * p, upper), slope = (upper - lower) * p * rest;
      log_jacobian = std::log(slope), jacobian_slope = rest - p;
    } else if (std::isfinite(lower) || std::isfinite(upper)) {
      slope = std::isfinite(lower) ? std::exp(u) : -std::exp(u);
      value = (std::isfinite(lower) ? lower : upper) + slope;
      log_jacobian = u, jacobian_slope = 1;
    }
  }
};

TMBCI_INLINE void exponentiate(double* x, int n) {
  for (int j = 0; j < n; j++) x[j] = vector_maths::exp(x[j]);
}

}  // namespace

struct Posterior::Workspace {
  explicit Workspace(const Posterior& of)
      : theta(of.fixed_),
        theta_bar(of.fixed_),
        psi(of.random_),
        scales(of.random_),
        levelled(of.fixed_) {
    if (of.integrates_)
      solver = std::make_unique<Laplace>(of.problem_, 1, kInnerTolerance);
    else
      evaluator = std::make_unique<Evaluator>(of.problem_->objective, 1);
    if (of.normaliser_.problem)
      prior_solver = std::make_unique<Laplace>(of.normaliser_.problem, 1, kInnerTolerance);
    if (of.integrates_ || of.coordinates_.H.empty()) return;
    factor = make_cholesky(of.problem_->analysis);
    if (!factor->factorise(of.coordinates_.H.data()))
      throw Error("The Hessian of the random effects is not positive definite at the estimates.");
  }

  std::unique_ptr<Evaluator> evaluator;
  std::unique_ptr<Laplace> solver, prior_solver;
  std::unique_ptr<Cholesky> factor;
  std::vector<Bounded> bounded;
  std::vector<double> theta, theta_bar, psi;
  std::vector<double> scales, levelled;  // exp(S t), and t / reach
};

struct Posterior::Lease {
  explicit Lease(Posterior& lender) : lender(lender) {
    const std::lock_guard lock(lender.lending_);
    if (lender.idle_.empty()) lender.idle_.push_back(std::make_unique<Workspace>(lender));
    work = std::move(lender.idle_.back());
    lender.idle_.pop_back();
  }
  ~Lease() {
    const std::lock_guard lock(lender.lending_);
    lender.idle_.push_back(std::move(work));
  }

  Posterior& lender;
  const ThreadLimit serial{1};  // the chains have the cores
  std::unique_ptr<Workspace> work;
};

Posterior::Posterior(std::shared_ptr<const Problem> problem, bool integrates,
                     Coordinates coordinates, Normaliser normaliser, Prior prior)
    : problem_(std::move(problem)),
      integrates_(integrates),
      coordinates_(std::move(coordinates)),
      normaliser_(std::move(normaliser)),
      prior_(std::move(prior)),
      fixed_(problem_->objective->fixed),
      random_(problem_->objective->random),
      free_(fixed_ ? coordinates_.root.size() / fixed_ : 0) {}

Posterior::~Posterior() = default;

// Sets theta and psi, and returns the log Jacobian of the bounds and of the stretch.
double Posterior::place(const double* z, Workspace& work) const {
  const Coordinates& c = coordinates_;
  double log_jacobian = 0;
  work.bounded.clear();
  for (int k = 0; k < fixed_; k++) {
    double u = c.centre[k];
    for (int l = 0; l < free_; l++) u += c.root[k + std::size_t(l) * fixed_] * z[l];
    work.theta[k] = work.bounded.emplace_back(u, c.lower[k], c.upper[k]).value;
    log_jacobian += work.bounded.back().log_jacobian;
  }
  double* psi = work.psi.data();
  for (int j = 0; j < random_; j++) psi[j] = integrates_ ? 0 : z[free_ + j];
  if (work.factor) log_jacobian += stretch(work), work.factor->correlate(psi);
  for (int j = 0; j < random_; j++) psi[j] += c.mode[j];
  for (int k = 0; k < fixed_ && !c.J.empty(); k++)
    add_scaled(work.theta[k] - c.estimates[k], &c.J[std::size_t(k) * random_], random_, psi);
  return log_jacobian;
}

// Multiplies the noise in psi by exp(S t), and returns the log Jacobian.
double Posterior::stretch(Workspace& work) const {
  const Coordinates& c = coordinates_;
  std::fill(work.scales.begin(), work.scales.end(), 0);
  for (int k = 0; k < fixed_; k++) {
    work.levelled[k] = std::tanh((work.theta[k] - c.estimates[k]) / c.reach[k]);
    add_scaled(c.reach[k] * work.levelled[k], &c.S[std::size_t(k) * random_], random_,
               work.scales.data());
  }
  const double log_jacobian = std::accumulate(work.scales.begin(), work.scales.end(), 0.0);
  vectorised<exponentiate>(work.scales.data(), random_);
  for (int j = 0; j < random_; j++) work.psi[j] *= work.scales[j];
  return log_jacobian;
}

// Turns the objective's gradient in psi into that in z_psi. Theta's gains the part through S.
void Posterior::pull_back_noise(const double* z, Workspace& work, double* psi_bar) const {
  work.factor->correlate_transposed(psi_bar);
  double* log_scales_bar = work.scales.data();
  for (int j = 0; j < random_; j++) {
    psi_bar[j] *= work.scales[j];
    log_scales_bar[j] = psi_bar[j] * z[free_ + j] - 1;
  }
  for (int k = 0; k < fixed_; k++)
    work.theta_bar[k] += (1 - work.levelled[k] * work.levelled[k]) *
                         dot(&coordinates_.S[std::size_t(k) * random_], log_scales_bar, random_);
}

// The negative log-likelihood. Its gradient in theta includes the movement of psi along J.
double Posterior::objective(Workspace& work, double* psi_bar) const {
  if (integrates_) {
    double value = INFINITY;
    for (const double* start : {std::as_const(work.psi).data(), coordinates_.mode.data()})
      if (!std::isfinite(value))
        work.solver->restart(start), value = work.solver->value(work.theta.data(), 0);
    work.solver->gradient(work.theta_bar.data());
    return value;
  }
  Evaluator& f = *work.evaluator;
  f.set_fixed(work.theta.data());
  const double value = f.evaluate(work.psi.data(), false);
  std::copy_n(f.pull_back(work.psi.data(), false), random_, psi_bar);
  f.fixed_gradient(work.theta_bar.data());
  for (int k = 0; k < fixed_ && !coordinates_.J.empty(); k++)
    work.theta_bar[k] += dot(&coordinates_.J[std::size_t(k) * random_], psi_bar, random_);
  return value;
}

// Minus the log of the prior's integral, whose gradient it subtracts from the objective's.
double Posterior::log_normaliser(Workspace& work) const {
  const auto& [problem, start, psi, here, there] = normaliser_;
  std::vector<double> theta = start, slopes(start.size());
  for (std::size_t k = 0; k < here.size(); k++) theta[here[k]] = work.theta[there[k]];
  work.prior_solver->restart(psi.data());
  const double value = work.prior_solver->value(theta.data(), 0);
  work.prior_solver->gradient(slopes.data());
  for (std::size_t k = 0; k < here.size(); k++) work.theta_bar[there[k]] -= slopes[here[k]];
  return value;
}

double Posterior::log_density(const double* z, double* gradient) {
  const Lease lease(*this);
  Workspace& work = *lease.work;
  double total = place(z, work), *psi_bar = gradient + free_;
  total -= objective(work, psi_bar);
  if (work.factor) pull_back_noise(z, work, psi_bar);
  if (work.prior_solver) total += log_normaliser(work);
  std::vector<double> prior_slopes(fixed_);
  if (prior_ && std::isfinite(total)) total += prior_(work.theta.data(), prior_slopes.data());

  std::fill_n(gradient, free_, 0);
  for (int k = 0; k < fixed_; k++) {
    const Bounded& bounded = work.bounded[k];
    const double u_bar =
        (prior_slopes[k] - work.theta_bar[k]) * bounded.slope + bounded.jacobian_slope;
    for (int l = 0; l < free_; l++)
      gradient[l] += coordinates_.root[k + std::size_t(l) * fixed_] * u_bar;
  }
  std::transform(psi_bar, gradient + dimension(), psi_bar, std::negate());
  return total;
}

void Posterior::expand(const double* z, double* out) {
  const Lease lease(*this);
  place(z, *lease.work);
  std::copy_n(lease.work->psi.begin(), outputs() - fixed_,
              std::copy_n(lease.work->theta.begin(), fixed_, out));
}

}  // namespace tmbci
