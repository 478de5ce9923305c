// The log posterior and its gradient in coordinates z, in which it is about standard normal.
//
//   theta = bounded(centre + root z_theta)
//   psi   = mode + J (theta - estimates) + inverse(L') (exp(S t) z_psi),   for H = L L'
//
// That is the factor of the joint precision with the fixed effects last. S lets its diagonal follow
// theta, which opens the funnel between a variance and its effects. t is theta - estimates, but
// levels off at `reach`.
#pragma once

#include <mutex>

#include "laplace/laplace.hpp"

namespace tmbci {

struct Coordinates {
  std::vector<double> estimates, lower, upper, centre;
  std::vector<double> root;  // fixed effects by their coordinates, column-major
  std::vector<double> mode;
  std::vector<double> J, H, S, reach;  // if they are empty, psi = mode + z_psi
};

// A prior's normalising constant: a Laplace objective of some of the fixed effects.
struct Normaliser {
  std::shared_ptr<const Problem> problem;
  std::vector<double> theta, psi;
  std::vector<int> here, there;  // the places of the shared fixed effects in it, and in the model
};

// Any threads may call it at once. No result depends on an earlier call.
class Posterior {
 public:
  // Returns the log density at theta, and writes its gradient.
  using Prior = std::function<double(const double* theta, double* gradient)>;

  // If `integrates`, the random effects are integrated out, and have no coordinates.
  Posterior(std::shared_ptr<const Problem> problem, bool integrates, Coordinates coordinates,
            Normaliser normaliser, Prior prior);
  ~Posterior();

  int dimension() const { return free_ + (integrates_ ? 0 : random_); }
  int outputs() const { return fixed_ + (integrates_ ? 0 : random_); }
  double log_density(const double* z, double* gradient);
  // Writes theta, and then psi.
  void expand(const double* z, double* out);

 private:
  struct Workspace;
  struct Lease;

  double place(const double* z, Workspace& work) const;
  double stretch(Workspace& work) const;
  void pull_back_noise(const double* z, Workspace& work, double* psi_bar) const;
  double objective(Workspace& work, double* psi_bar) const;
  double log_normaliser(Workspace& work) const;

  const std::shared_ptr<const Problem> problem_;
  const bool integrates_;
  const Coordinates coordinates_;
  const Normaliser normaliser_;
  const Prior prior_;
  const int fixed_, random_, free_;
  std::mutex lending_;
  std::vector<std::unique_ptr<Workspace>> idle_;
};

}  // namespace tmbci
