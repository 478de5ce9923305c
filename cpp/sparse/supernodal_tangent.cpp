// The derivative of the selected inverse. With V = inverse(A11) and U = A21 V, the elimination
// takes U A21' from block 22, and the inverse is S21 = -S22 U and S11 = V - U' S21.
#include "sparse/dense.hpp"
#include "sparse/supernodal.hpp"

namespace tmbci {
namespace {

using dense::gemm;
using Values = std::vector<double>;

double* sized(Values& buffer, std::size_t rows, std::size_t columns) {
  if (buffer.size() < rows * columns) buffer.resize(rows * columns);
  return buffer.data();
}

// Where a panel's first pivot is stored.
std::size_t corner(const Supernode& node) {
  return node.origin + node.front.skip * (node.front.stride + 1);
}

// Block 22 lies in the panels of ancestors. Calls visit(i, j, position) for its lower triangle.
template <class Visit>
void for_each_below(const std::vector<Supernode>& nodes, const Supernode& node, Visit visit) {
  const std::size_t b = node.below();
  std::vector<int> places = node.in_parent;
  const Supernode* owner = &node;
  for (std::size_t j = 0; j < b;) {
    owner = &nodes[owner->parent];
    const Front& front = owner->front;
    for (; j < b && places[j] < front.split; j++)
      for (std::size_t i = j; i < b; i++)
        visit(i, j, owner->origin + front.stride * places[j] + places[i]);
    for (std::size_t i = j; i < b; i++) places[i] = owner->in_parent[places[i] - front.split];
  }
}

}  // namespace

void Supernodal::selected_inverse_tangent(const double*, const double* E, double* out) {
  Values S(analysis_->factor_size), d(S.size()), pivot_inverse, unit, half, square;
  invert(out, S.data());
  const auto find_unit = [&](const Supernode& node) {
    const std::size_t w = node.width, b = node.below(), h = node.front.stride;
    const double* L = factor_.data() + corner(node);
    double* U = sized(unit, b, w);
    for (std::size_t j = 0; j < w; j++) std::copy_n(L + h * j + w, b, U + b * j);
    dense::solve_right('N', b, w, L, h, U, b);
    return U;
  };
  const auto read_square = [&](const Supernode& node, const Values& storage) {
    const std::size_t b = node.below();
    double* X = sized(square, b, b);
    for_each_below(nodes_, node, [&](std::size_t i, std::size_t j, std::size_t position) {
      X[i + b * j] = X[j + b * i] = storage[position];
    });
    return X;
  };

  for (const Supernode& node : nodes_)
    for (const auto [index, place] : node.entries) d[node.origin + place] = E[index];
  for (const Supernode& node : nodes_) {
    const std::size_t w = node.width, b = node.below(), h = node.front.stride;
    double *dA = &d[corner(node)], *V = sized(pivot_inverse, w, w);
    for (std::size_t j = 0; j < w; j++) {
      for (std::size_t i = j + 1; i < w; i++) dA[j + h * i] = dA[i + h * j];
      std::copy_n(factor_.data() + corner(node) + (h + 1) * j, w - j, V + (w + 1) * j);
    }
    dense::invert_from_cholesky(w, V, w);
    const double* U = find_unit(node);
    // R = dA21 - U dA11; the update U A21' changes by U dA21' + R U'.
    gemm('N', 'T', b, b, w, 1, U, b, dA + w, h, 0, sized(square, b, b), b);
    gemm('N', 'N', b, w, w, -1, U, b, dA, h, 1, dA + w, h);
    gemm('N', 'T', b, b, w, 1, dA + w, h, U, b, 1, square.data(), b);
    for_each_below(nodes_, node, [&](std::size_t i, std::size_t j, std::size_t position) {
      d[position] -= square[i + b * j];
    });
    // The panel becomes dV = -V dA11 V, above dU = R V.
    gemm('N', 'N', w + b, w, w, 1, dA, h, V, w, 0, sized(half, h, w), h);
    for (std::size_t j = 0; j < w; j++) std::copy_n(&half[h * j], w + b, dA + h * j);
    gemm('N', 'N', w, w, w, -1, V, w, half.data(), h, 0, dA, h);
  }
  for (auto node = nodes_.rbegin(); node != nodes_.rend(); ++node) {
    const std::size_t w = node->width, b = node->below(), h = node->front.stride;
    double *dS = &d[corner(*node)], *dU = sized(half, b, w);
    const double* U = find_unit(*node);
    for (std::size_t j = 0; j < w; j++) std::copy_n(dS + h * j + w, b, dU + b * j);
    gemm('N', 'N', b, w, b, -1, read_square(*node, S), b, dU, b, 0, dS + w, h);
    gemm('N', 'N', b, w, b, -1, read_square(*node, d), b, U, b, 1, dS + w, h);
    gemm('T', 'N', w, w, b, -1, dU, b, &S[corner(*node)] + w, h, 1, dS, h);
    gemm('T', 'N', w, w, b, -1, U, b, dS + w, h, 1, dS, h);
    for (const auto [index, place] : node->entries) out[index] = d[node->origin + place];
  }
}

}  // namespace tmbci
