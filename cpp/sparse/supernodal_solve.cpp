// Substitution with a supernodal factor. Each front's part of x is gathered, so the work is dense.
#include "sparse/fronts.hpp"
#include "sparse/supernodal.hpp"

namespace tmbci {

using quads::View;

double* Supernodal::gather_front(const Supernode& node, const double* x) const {
  double* local = local_.data();
  const Front& front = node.front;
  std::fill_n(local, kQuad, 0.0), std::fill_n(local + front.size - kQuad, kQuad, 0.0);
  std::copy_n(x + node.first, node.width, local + front.skip);
  for (int i = 0; i < node.below(); i++) local[front.split + i] = x[node.rows[i]];
  return local;
}

void Supernodal::substitute_forward(double* x) const {
  for (const Supernode& node : nodes_) {
    double* local = gather_front(node, x);
    quads::substitute_forward(pivots(node), node.front.size, local);
    std::copy_n(local + node.front.skip, node.width, x + node.first);
    for (int i = 0; i < node.below(); i++) x[node.rows[i]] = local[node.front.split + i];
  }
}

void Supernodal::substitute_in_order(double* x, bool both) const {
  if (both) substitute_forward(x);
  for (auto node = nodes_.rbegin(); node != nodes_.rend(); ++node) {
    double* local = gather_front(*node, x);
    quads::substitute_back(pivots(*node), node->front.size, local);
    std::copy_n(local + node->front.skip, node->width, x + node->first);
  }
}

// Each row of X is a right-hand side.
void Supernodal::substitute_rows(View X, int rows, bool both) const {
  std::vector<double> gathered(std::size_t(rows) * analysis_->largest_front);
  const View below{gathered.data(), std::size_t(rows)};
  const auto read = [&](const Supernode& node) {
    for (int i = 0; i < node.below(); i++) std::copy_n(&X(0, node.rows[i]), rows, &below(0, i));
  };
  for (auto node = nodes_.begin(); both && node != nodes_.end(); ++node) {
    const quads::Pivots own = pivots(*node);
    quads::divide_by_transpose(own, X.from(0, node->first - own.first), rows);
    read(*node);
    subtract_product({rows, node->below(), node->width, X.from(0, node->first),
                      own.L.from(own.last, own.first), true, below});
    for (int i = 0; i < node->below(); i++) std::copy_n(&below(0, i), rows, &X(0, node->rows[i]));
  }
  for (auto node = nodes_.rbegin(); node != nodes_.rend(); ++node) {
    const quads::Pivots own = pivots(*node);
    read(*node);
    subtract_product({rows, node->width, node->below(), below, own.L.from(own.last, own.first),
                      false, X.from(0, node->first)});
    quads::divide(own, X.from(0, node->first - own.first), rows);
  }
}

// A batch of right-hand sides reads the factor once.
void Supernodal::substitute_columns(double* x, int columns, bool both) {
  constexpr int kBatch = 48;
  if (columns < kQuad) return Cholesky::substitute_columns(x, columns, both);
  const int n = pattern().size();
  const std::vector<int>& order = analysis_->order;
  const View given{x, std::size_t(n)};
  share_stretches(0, columns, kBatch, [&](int from, int to) {
    const std::size_t rows = whole_quads(to - from);
    std::vector<double> batch(rows * (kQuad + n));
    const View X = View{batch.data(), rows}.from(0, kQuad);  // after the first front's padding
    const auto for_each = [&](auto visit) {
      for (int k = 0; k < n; k++)
        for (int j = from; j < to; j++)
          visit(X(j - from, k), given(order.empty() ? k : order[k], j));
    };
    for_each([](double& ordered, double original) { ordered = original; });
    substitute_rows(X, rows, both);
    for_each([](double ordered, double& original) { original = ordered; });
  });
}

}  // namespace tmbci
