#include "laplace/quadrature.hpp"

#include "sparse/cholesky.hpp"

namespace tmbci {
namespace {

constexpr double kMostShares = 2e8;
constexpr double kNegligible = 1e-18;  // a share whose node is left out of the gradient

}  // namespace

Rule::Rule(std::shared_ptr<const Objective> weighted, const std::vector<int>& block_of,
           std::vector<double> nodes, const std::vector<double>& weights)
    : weighted(std::move(weighted)), nodes(std::move(nodes)) {
  const std::size_t n = this->nodes.size();
  for (std::size_t k = 0; k < n; k++)
    log_weights.push_back(std::log(weights.at(k)) + this->nodes[k] * this->nodes[k] / 2);
  for (int size = 1; size <= kLargestBlock; size++) counts[size] = n * counts[size - 1];
  for (std::size_t j = 0; j < block_of.size(); j++) {
    blocks.resize(std::max<std::size_t>(blocks.size(), block_of[j] + 1));
    Block& block = blocks[block_of[j]];
    block.effects.at(block.size++) = j;
    passes = std::max(passes, counts[block.size]);
  }
  if (double(passes) * blocks.size() > kMostShares)
    throw InputError(join("quadrature=", n, " needs ", passes, " nodes for each of ", blocks.size(),
                          " blocks, over the limit of ", kMostShares, " in all. Use fewer nodes."));
}

Quadrature::Quadrature(std::shared_ptr<const Rule> rule, const Pattern& pattern, int threads)
    : rule_(std::move(rule)),
      pattern_(pattern),
      fixed_(rule_->weighted->fixed - rule_->blocks.size()),
      evaluator_(rule_->weighted, threads),
      roots_(rule_->blocks.size()),
      weighted_theta_(rule_->weighted->fixed),
      slopes_(rule_->weighted->fixed) {}

void Quadrature::locate(std::size_t node, Point& z, Point& log_weights) const {
  const std::size_t n = rule_->nodes.size();
  for (int i = 0; i < Rule::kLargestBlock; i++, node /= n) {
    z[i] = rule_->nodes[node % n];
    log_weights[i] = (i ? log_weights[i - 1] : 0) + rule_->log_weights[node % n];
  }
}

void Quadrature::move(std::size_t b, const Point& z) {
  const auto& [size, effects] = rule_->blocks[b];
  for (int i = 0; i < size; i++) {
    double x = mode_[effects[i]];
    for (int j = i; j < size; j++) x += roots_[b][i][j] * z[j];
    psi_[effects[i]] = x;
  }
}

void Quadrature::sweep() {
  const double* psi_bar = evaluator_.pull_back(psi_.data(), false);
  psi_bar_.assign(psi_bar, psi_bar + psi_.size());
  evaluator_.fixed_gradient(slopes_.data());
}

// Gram-Schmidt on the unit vectors in the product that H defines gives the columns of R.
void Quadrature::find_root(std::size_t b, const double* H) {
  const auto& [size, effects] = rule_->blocks[b];
  Square own, &R = roots_[b] = {};
  for (int i = 0; i < size; i++)
    for (int j = 0; j <= i; j++) {
      const int p = pattern_.search(effects[i], effects[j]);
      own[i][j] = own[j][i] = p < 0 ? 0 : H[p];
    }
  for (int j = 0; j < size; j++) {
    double square = own[j][j];
    R[j][j] = 1;
    for (int k = 0; k < j; k++) {
      double product = 0;
      for (int i = 0; i <= k; i++) product += own[j][i] * R[i][k];
      for (int i = 0; i <= k; i++) R[i][j] -= product * R[i][k];
      square -= product * product;
    }
    for (int i = 0; i <= j; i++) R[i][j] /= std::sqrt(square);
  }
}

double Quadrature::correction(const double* theta, const double* mode, const double* H) {
  const std::size_t count = rule_->blocks.size();
  for (std::size_t b = 0; b < count; b++) find_root(b, H);
  std::copy_n(theta, fixed_, weighted_theta_.begin());
  std::fill(weighted_theta_.begin() + fixed_, weighted_theta_.end(), 1);
  evaluator_.set_fixed(weighted_theta_.data());
  mode_.assign(mode, mode + pattern_.size());
  psi_ = mode_;
  sweep();
  slopes_at_mode_ = slopes_;

  shares_.assign(rule_->passes * count, 0);
  std::vector<double> totals(count);
  Point z, log_weights;
  for (std::size_t k = 0; k < rule_->passes; k++) {
    locate(k, z, log_weights);
    for (std::size_t b = 0; b < count; b++) move(b, z);
    sweep();
    for (std::size_t b = 0; b < count; b++) {
      const int size = rule_->blocks[b].size;
      // Where the objective is NaN, as outside a parameter's range, the density counts as 0.
      const double share =
          std::exp(log_weights[size - 1] + slopes_at_mode_[fixed_ + b] - slopes_[fixed_ + b]);
      if (k < rule_->counts[size] && share > 0) totals[b] += shares_[k * count + b] = share;
    }
  }
  for (std::size_t k = 0; k < rule_->passes; k++)
    for (std::size_t b = 0; b < count; b++) shares_[k * count + b] /= totals[b];
  return -log_of_product(count, [&](int b) { return totals[b]; });
}

// dR = -R U, where U is the upper triangle of R' dH R with its diagonal halved. So H_bar is
// -R S R' / 2, for the symmetric S that has the upper triangle of R' R_bar.
void Quadrature::weigh_hessian(std::size_t b, const Square& R_bar, double* H_bar) const {
  const auto& [size, effects] = rule_->blocks[b];
  const Square& R = roots_[b];
  Square S{};
  for (int j = 0; j < size; j++)
    for (int i = 0; i <= j; i++) {
      for (int k = 0; k <= i; k++) S[i][j] += R[k][i] * R_bar[k][j];
      S[j][i] = S[i][j];
    }
  for (int j = 0; j < size; j++)
    for (int i = 0; i <= j; i++) {
      double total = 0;
      for (int k = i; k < size; k++)
        for (int l = j; l < size; l++) total += R[i][k] * S[k][l] * R[j][l];
      if (const int p = pattern_.search(effects[i], effects[j]); p >= 0)
        H_bar[p] -= i == j ? total / 2 : total;
    }
}

void Quadrature::differentiate(double* H_bar) {
  const std::size_t count = rule_->blocks.size();
  theta_bar.resize(fixed_);
  for (std::size_t k = 0; k < fixed_; k++) theta_bar[k] = -slopes_at_mode_[k];
  mode_bar.assign(mode_.size(), 0);
  std::vector<Square> R_bar(count);
  Point z, log_weights;
  for (std::size_t k = 0; k < rule_->passes; k++) {
    locate(k, z, log_weights);
    for (std::size_t b = 0; b < count; b++) {
      const double share = shares_[k * count + b];
      weighted_theta_[fixed_ + b] = share > kNegligible ? share : 0;
      move(b, share > kNegligible ? z : Point{});
    }
    evaluator_.set_fixed(weighted_theta_.data());
    sweep();
    for (std::size_t i = 0; i < fixed_; i++) theta_bar[i] += slopes_[i];
    for (std::size_t b = 0; b < count; b++) {
      const auto& [size, effects] = rule_->blocks[b];
      for (int i = 0; i < size; i++) {
        mode_bar[effects[i]] += psi_bar_[effects[i]];
        for (int j = i; j < size; j++) R_bar[b][i][j] += psi_bar_[effects[i]] * z[j];
      }
    }
  }
  for (std::size_t b = 0; b < count; b++) weigh_hessian(b, R_bar[b], H_bar);
}

}  // namespace tmbci
