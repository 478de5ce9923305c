#include "kernels/rows.hpp"

#include "support/vectors.hpp"

namespace tmbci {
namespace {

bool is_run(const std::vector<int>& support) {
  return !support.empty() && support.back() - support[0] + 1 == int(support.size());
}

template <class Real>
TMBCI_INLINE Real row_times(const Real* a, const std::vector<int>& support, const Real* x) {
  const int n = support.size();
  Real parts[4] = {};
  int j = 0;
  if (is_run(support))
    for (const Real* run = x + support[0]; j + 4 <= n; j += 4)
      for (int k = 0; k < 4; k++) parts[k] += a[j + k] * run[j + k];
  for (; j < n; j++) parts[j % 4] += a[j] * x[support[j]];
  return (parts[0] + parts[1]) + (parts[2] + parts[3]);
}

}  // namespace

void Rows::Linear::add(std::size_t position, const AffineRows::Entry& entry) {
  if (entry.coefficient)
    parts.push_back({position, entry.coefficient, entry.scale});
  else
    base[position] += entry.scale;
}

template <class Real>
void Rows::Linear::evaluate(const Real* coefficients, std::vector<Real>& out) const {
  out.assign(base.begin(), base.end());
  for (const Part& part : parts) out[part.position] += part.scale * coefficients[part.coefficient];
}

template <class Real>
void Rows::Linear::collect(std::vector<Real>& bar, Real* coefficient_bar) const {
  for (const Part& part : parts)
    coefficient_bar[part.coefficient] += part.scale * bar[part.position];
  std::fill(bar.begin(), bar.end(), 0);
}

Rows::Rows(const AffineRows& rows, int random) : random_(random), own_link_(rows.size(), -1) {
  if (!rows.size()) return;
  unit_support_of_.assign(random, -1);
  assign_supports(rows);
  std::size_t total = 0;
  for (int support : support_of_)
    offsets_.push_back(std::exchange(total, total + supports_[support].size()));
  A_.base.resize(total);
  b_.base.resize(size());
  for (int r = 0; r < size(); r++) {
    const std::vector<int>& support = supports_[support_of_[r]];
    std::size_t j = 0;
    for (std::size_t p = rows.starts[r]; p < rows.starts[r + 1]; p++) {
      const AffineRows::Entry& entry = rows.entries[p];
      while (j < support.size() && support[j] < entry.column) j++;
      entry.column == random ? b_.add(r, entry) : A_.add(offsets_[r] + j, entry);
    }
  }
}

// Longest first, a row joins a recent support that holds it and is at most twice its size. The rows
// of a design matrix with scattered zeros, or of a triangular factor, then share a few tiles.
void Rows::assign_supports(const AffineRows& rows) {
  std::vector<int> order(rows.size()), latest(random_, -1), columns;
  std::iota(order.begin(), order.end(), 0);
  const auto length = [&](int r) { return rows.starts[r + 1] - rows.starts[r]; };
  std::stable_sort(order.begin(), order.end(), [&](int r, int s) { return length(r) > length(s); });
  std::unordered_map<std::vector<int>, int, HashWords> known;
  support_of_.resize(rows.size());
  for (int r : order) {
    columns.clear();
    for (std::size_t p = rows.starts[r]; p < rows.starts[r + 1]; p++)
      if (const int j = rows.entries[p].column;
          j < random_ && (columns.empty() || j > columns.back()))
        columns.push_back(j);
    const auto holds = [&](int k) {
      return k >= 0 && supports_[k].size() <= 2 * columns.size() &&
             std::includes(supports_[k].begin(), supports_[k].end(), columns.begin(),
                           columns.end());
    };
    if (!columns.empty() && holds(latest[columns.front()])) {
      support_of_[r] = latest[columns.front()];
    } else if (!columns.empty() && holds(latest[columns.back()])) {
      support_of_[r] = latest[columns.back()];
    } else {
      const auto [place, is_new] = known.try_emplace(columns, supports_.size());
      if (is_new) supports_.push_back(columns);
      support_of_[r] = place->second;
      for (int j : columns) latest[j] = place->second;
    }
  }
}

template <class Real>
const Real* Rows::values(const State<Real>& state, int index) const {
  static constexpr Real kUnit = 1;
  if (index < random_) return &kUnit;
  if constexpr (std::is_same_v<Real, double>)
    if (A_.parts.empty()) return A_.base.data() + offsets_[index - random_];
  return state.A.data() + offsets_[index - random_];
}

template <class Real>
void Rows::set_coefficients(const Real* coefficients, State<Real>& state) const {
  if (!A_.parts.empty() || !std::is_same_v<Real, double>) A_.evaluate(coefficients, state.A);
  b_.evaluate(coefficients, state.b);
  state.A_bar.resize(state.A.size());
  state.b_bar.resize(size());
}

template <class Real>
void Rows::expand(const State<Real>& state, Real* z, bool offset) const {
  for (int r = 0; r < size(); r++)
    z[random_ + r] =
        vectorised<row_times<Real>>(values(state, random_ + r), supports_[support_of_[r]], z) +
        (offset ? state.b[r] : 0);
}

template <class Real>
void Rows::contract(const State<Real>& state, Real* z_bar) const {
  for (int r = 0; r < size(); r++) {
    const std::vector<int>& support = supports_[support_of_[r]];
    const Real *a = values(state, random_ + r), weight = z_bar[random_ + r];
    if (weight == 0) continue;  // a row of an unused branch may hold NaN
    if (is_run(support))
      add_scaled(weight, a, support.size(), z_bar + support[0]);
    else
      for (int j : support) z_bar[j] += weight * *a++;
  }
}

template <class Real>
void Rows::pull_back_expand(State<Real>& state, const Real* z, const Real* z_bar,
                            bool offset) const {
  if (offset) add_scaled(Real(1), z_bar + random_, size(), state.b_bar.data());
  for (int r = 0; r < size() && !A_.parts.empty(); r++) {
    Real* a_bar = state.A_bar.data() + offsets_[r];
    for (int j : supports_[support_of_[r]]) *a_bar++ += z_bar[random_ + r] * z[j];
  }
}

template <class Real>
void Rows::collect(State<Real>& state, Real* coefficient_bar) const {
  A_.collect(state.A_bar, coefficient_bar);
  b_.collect(state.b_bar, coefficient_bar);
}

bool Rows::has_huge_entry(const State<double>& state) const {
  const auto has_huge_scale = [](const Linear& array) {
    return std::any_of(array.parts.begin(), array.parts.end(),
                       [](const Linear::Part& part) { return is_huge(part.scale); });
  };
  return any_huge(A_.parts.empty() ? A_.base : state.A) || has_huge_scale(A_) || has_huge_scale(b_);
}

#define TMBCI_INSTANTIATE(Real)                                                             \
  template const Real* Rows::values(const State<Real>&, int) const;                         \
  template void Rows::set_coefficients(const Real*, State<Real>&) const;                    \
  template void Rows::expand(const State<Real>&, Real*, bool) const;                        \
  template void Rows::contract(const State<Real>&, Real*) const;                            \
  template void Rows::pull_back_expand(State<Real>&, const Real*, const Real*, bool) const; \
  template void Rows::collect(State<Real>&, Real*) const;
TMBCI_INSTANTIATE(double)
TMBCI_INSTANTIATE(Wide)

}  // namespace tmbci
