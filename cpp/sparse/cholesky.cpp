#include "sparse/cholesky.hpp"

namespace tmbci {

template <class Work>
void Cholesky::in_order(double* x, Work work) {
  const std::vector<int>& order = analysis_->order;
  if (order.empty()) return work(x);
  ordered_.resize(order.size());
  for (std::size_t k = 0; k < order.size(); k++) ordered_[k] = x[order[k]];
  work(ordered_.data());
  for (std::size_t k = 0; k < order.size(); k++) x[order[k]] = ordered_[k];
}

void Cholesky::substitute_columns(double* x, int columns, bool both) {
  for (int j = 0; j < columns; j++)
    in_order(x + std::size_t(pattern().size()) * j,
             [&](double* y) { substitute_in_order(y, both); });
}

void Cholesky::correlate_transposed(double* x) {
  in_order(x, [&](double* y) { substitute_forward(y); });
}

void Cholesky::log_pivots(double* out) const {
  const std::vector<int>& order = analysis_->order;
  for (int k = 0; k < pattern().size(); k++) out[order.empty() ? k : order[k]] = log_pivot(k);
}

// An entry below the diagonal stands for two.
void Cholesky::log_determinant_gradient(double scale, double* out) {
  selected_inverse(out);
  for (int p = 0; p < pattern().entries(); p++) out[p] *= 2 * scale;
  for (int j = 0; j < pattern().size(); j++) out[pattern().starts[j]] /= 2;
}

void Cholesky::scatter(const double* values, std::vector<double>& storage) const {
  if (analysis_->position.empty()) return storage.assign(values, values + pattern().entries());
  storage.assign(analysis_->factor_size, 0);
  for (int position : analysis_->position) storage[position] = *values++;
}

void Cholesky::gather(const std::vector<double>& storage, double* values) const {
  if (analysis_->position.empty()) std::copy(storage.begin(), storage.end(), values);
  for (int position : analysis_->position) *values++ = storage[position];
}

}  // namespace tmbci
