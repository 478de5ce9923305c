// Gradients at several points near the last one, for differences.
//
// Each search starts from the same mode and factor, so it does not matter which thread does it.
#include "host/atomic.hpp"
#include "laplace/laplace.hpp"
#include "support/team.hpp"

namespace tmbci {
namespace {

constexpr double kWorthSharing = 1e-3;  // seconds of work that repay a helper's own arrays
// Of H, its factor and the coefficients, in all helpers. Beyond this the steps are long enough to
// be shared themselves, which takes no more memory.
constexpr double kMostHelperEntries = 3e7;

}  // namespace

int Laplace::workers_for(int count) const {
  if (seconds_ * count < kWorthSharing) return 1;
  const double entries = problem_->analysis->factor_size + objective().pattern.entries() +
                         4.0 * objective().random + objective().coefficients.nodes.size();
  return std::min<double>(std::min(threads_, count), 1 + kMostHelperEntries / (entries + 1));
}

double Laplace::visit_from(Anchor& anchor, const double* theta, Nearby what, double* gradient) {
  evaluator_.set_fixed(theta);
  newton_.step_from(anchor);
  if (what == Nearby::Joint) {
    evaluator_.pull_back(newton_.mode().data(), false);
    evaluator_.fixed_gradient(gradient);
    return NAN;
  }
  const double value = integrate(kTrialSteps);
  differentiate(gradient);
  return value;
}

void Laplace::visit_nearby(const double* thetas, int count, Nearby what, double* values,
                           double* gradients, const std::function<void()>& poll) {
  const ThreadLimit limit(threads_);
  const std::size_t p = objective().fixed;
  const int workers = workers_for(count);
  std::vector<std::unique_ptr<Laplace>> helpers(workers);
  {
    Anchor anchor(newton_, what == Nearby::Joint);
    const auto visit = [&](std::size_t k, int worker) {
      const AtomicHandlers handlers;
      if (!worker) poll();
      if (worker && !helpers[worker])
        helpers[worker] = std::make_unique<Laplace>(problem_, 1, newton_.tolerance());
      Laplace& solver = worker ? *helpers[worker] : *this;
      values[k] = solver.visit_from(anchor, thetas + k * p, what, gradients + k * p);
    };
    // Points that would leave threads idle come last, and share their steps instead.
    const int shared = workers > 1 ? count - (count % workers == 1) : 0;
    share_tasks(shared, workers, visit);
    for (int k = shared; k < count; k++) visit(k, 0);
  }
  for (const auto& helper : helpers) awkward_ |= helper && helper->awkward_;
  failure_ = "other points have been evaluated since";
}

}  // namespace tmbci
