// The part of Rows that adds to the Hessian, in dense tiles.
#include "kernels/rows.hpp"
#include "sparse/dense.hpp"
#include "support/vectors.hpp"

namespace tmbci {
namespace {

std::uint64_t key(int a, int b) { return std::uint64_t(a) << 32 | b; }

using dense::gemm;

// C = scale A B + keep C as in BLAS, where 'T' transposes.
void gemm(char form_A, char form_B, int m, int n, int inner, Wide scale, const Wide* A,
          int stride_A, const Wide* B, int stride_B, Wide keep, Wide* C, int stride_C) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < m; i++) {
      Wide total = 0, &c = C[i + stride_C * j];
      for (int k = 0; k < inner; k++)
        total += A[form_A == 'T' ? k + stride_A * i : i + stride_A * k] *
                 B[form_B == 'T' ? j + stride_B * k : k + stride_B * j];
      c = scale * total + (keep ? keep * c : 0);
    }
}

}  // namespace

int Rows::support_of_state(int state) {
  if (state >= random_) return support_of_[state - random_];
  if (unit_support_of_[state] < 0) {
    unit_support_of_[state] = supports_.size();
    supports_.push_back({state});
  }
  return unit_support_of_[state];
}

int Rows::link(int state, int other) {
  if (state < other) std::swap(state, other);
  int& index = state == other ? own_link_[state - random_]
                              : link_of_.try_emplace(key(state, other), -1).first->second;
  if (index >= 0) return index;
  const int left = support_of_state(state), right = support_of_state(other);
  const auto [place, is_new] = tile_of_.try_emplace(key(left, right), tiles_.size());
  if (is_new) tiles_.push_back({left, right, {}, {}});
  tiles_[place->second].links.push_back({state, other, links_});
  return index = links_++;
}

void Rows::locate(const Pattern& pattern) {
  for (Tile& tile : tiles_)
    for (int j : supports_[tile.right])
      for (int i : supports_[tile.left]) tile.positions.push_back(pattern.find(i, j));
}

// Calls visit(links, count) with their rows as the columns of state.left and state.right.
template <class Real, class Visit>
void Rows::for_each_batch(const Tile& tile, State<Real>& state, Visit visit) const {
  constexpr std::size_t kBatch = 256;
  const int p = supports_[tile.left].size(), q = supports_[tile.right].size();
  for (std::size_t first = 0; first < tile.links.size(); first += kBatch) {
    const int count = std::min(kBatch, tile.links.size() - first);
    const Link* links = &tile.links[first];
    state.left.resize(p * count), state.right.resize(q * count);
    for (int k = 0; k < count; k++) {
      std::copy_n(values(state, links[k].row), p, state.left.data() + p * k);
      std::copy_n(values(state, links[k].other), q, state.right.data() + q * k);
    }
    visit(links, count);
  }
}

template <class Real>
void Rows::add_hessian(State<Real>& state, const Real* w, Real* H) const {
  for (const Tile& tile : tiles_) {
    const std::vector<int>&left = supports_[tile.left], &right = supports_[tile.right];
    const int p = left.size(), q = right.size();
    state.block.assign(p * q, 0);
    for_each_batch(tile, state, [&](const Link* links, int count) {
      for (int k = 0; k < count; k++) {
        const Real weight = links[k].share() * w[links[k].index];
        for (int j = 0; j < q; j++) state.right[j + q * k] *= weight;
        if (weight != 0) continue;
        // A row of an unused branch may hold NaN.
        std::fill_n(state.left.data() + p * k, p, 0.0),
            std::fill_n(state.right.data() + q * k, q, 0.0);
      }
      gemm('N', 'T', p, q, count, 1, state.left.data(), p, state.right.data(), q, 1,
           state.block.data(), p);
    });
    for (int j = 0, k = 0; j < q; j++)
      for (int i = 0; i < p; i++, k++)
        H[tile.positions[k]] += (left[i] == right[j] ? 2 : 1) * state.block[k];
  }
}

// With S the block's adjoint: w_bar = a_r' S a_s, a_r_bar = w S a_s and a_s_bar = w S' a_r.
template <class Real>
void Rows::pull_back_hessian(State<Real>& state, const Real* w, const Real* H_bar,
                             Real* w_bar) const {
  for (const Tile& tile : tiles_) {
    const std::vector<int>&left = supports_[tile.left], &right = supports_[tile.right];
    const int p = left.size(), q = right.size();
    state.block.resize(p * q);
    for (int j = 0, k = 0; j < q; j++)
      for (int i = 0; i < p; i++, k++)
        state.block[k] = (left[i] == right[j] ? 2 : 1) * H_bar[tile.positions[k]];
    for_each_batch(tile, state, [&](const Link* links, int count) {
      const auto add_to_rows = [&](int Link::* which, int n) {
        for (int k = 0; k < count; k++)
          if (links[k].*which >= random_ && w[links[k].index] != 0)
            add_scaled(links[k].share() * w[links[k].index], state.product.data() + n * k, n,
                       state.A_bar.data() + offsets_[links[k].*which - random_]);
      };
      state.product.resize(std::max(p, q) * count);
      Real* product = state.product.data();
      gemm('N', 'N', p, count, q, 1, state.block.data(), p, state.right.data(), q, 0, product, p);
      for (int k = 0; k < count; k++)
        w_bar[links[k].index] =
            links[k].share() * std::transform_reduce(product + p * k, product + p * (k + 1),
                                                     state.left.data() + p * k, Real(0));
      if (A_.parts.empty()) return;
      add_to_rows(&Link::row, p);
      gemm('T', 'N', q, count, p, 1, state.block.data(), p, state.left.data(), p, 0, product, q);
      add_to_rows(&Link::other, q);
    });
  }
}

template void Rows::add_hessian(State<double>&, const double*, double*) const;
template void Rows::add_hessian(State<Wide>&, const Wide*, Wide*) const;
template void Rows::pull_back_hessian(State<double>&, const double*, const double*, double*) const;
template void Rows::pull_back_hessian(State<Wide>&, const Wide*, const Wide*, Wide*) const;

}  // namespace tmbci
