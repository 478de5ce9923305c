#include "sparse/analysis.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <optional>

#include "sparse/dissection.hpp"
#include "sparse/storage.hpp"

namespace tmbci {
namespace {

constexpr double kChainHeight = 5;  // the mean column height, by work, up to which fronts never pay
constexpr double kThin = 8;  // entries a column, up to which a quick test for no fill comes first
constexpr double kSlightFill = 1.3;  // the growth of entries that no reordering would repay

std::vector<int> minimum_degree_order(const Pattern& matrix) {
  const std::vector<float> values(matrix.entries(), 1);
  const Eigen::SparseMatrix<float> lower = Eigen::Map<const Eigen::SparseMatrix<float>>(
      matrix.size(), matrix.size(), matrix.entries(), matrix.starts.data(), matrix.rows.data(),
      values.data());
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> permutation;
  Eigen::AMDOrdering<int>()(lower.selfadjointView<Eigen::Lower>(), permutation);
  return {permutation.indices().begin(), permutation.indices().end()};
}

// Nested dissection takes about as long as 10,000 operations for each entry, and 50,000 for each
// column. It may save a third of each factorisation's, and a fit takes about a hundred.
bool repays_dissection(const Pattern& matrix, const Elimination& tree) {
  const bool fills = tree.entries > 2.0 * matrix.entries();
  return fills && tree.work() > 1000 * (matrix.entries() + 5.0 * matrix.size());
}

Elimination reordered(const Pattern& matrix) {
  Elimination tree(matrix, minimum_degree_order(matrix));
  const bool fits = tree.count(Pattern::kMaxEntries);
  if (fits && !repays_dissection(matrix, tree)) return tree;
  std::vector<int> order = dissection_order(matrix);
  if (order.empty()) return tree;
  Elimination other(matrix, std::move(order));
  return other.count(Pattern::kMaxEntries) && (!fits || other.work() < tree.work()) ? other : tree;
}

// Whether the natural order fills nothing: each column's rows must recur in its parent column.
bool has_no_fill(const Pattern& matrix) {
  const int* rows = matrix.rows.data();
  for (int j = 0; j < matrix.size(); j++) {
    const int first = matrix.starts[j] + 1, last = matrix.starts[j + 1];
    if (last - first > 1 &&
        !std::includes(rows + matrix.starts[rows[first]], rows + matrix.starts[rows[first] + 1],
                       rows + first, rows + last))
      return false;
  }
  return true;
}

bool is_tridiagonal(const Pattern& matrix) {
  if (matrix.entries() != 2 * matrix.size() - 1) return false;
  for (int j = 0; j + 1 < matrix.size(); j++)
    if (matrix.starts[j + 1] != 2 * j + 2 || matrix.rows[2 * j + 1] != j + 1) return false;
  return true;
}

}  // namespace

std::shared_ptr<const Analysis> analyse(Pattern pattern, Storage storage) {
  auto analysis = std::make_shared<Analysis>();
  const Pattern& matrix = analysis->matrix = std::move(pattern);
  const int n = matrix.size();
  analysis->factor_size = matrix.entries();
  const bool thin = matrix.entries() <= kThin * n && storage != Storage::Supernodal;
  analysis->tridiagonal = storage == Storage::Automatic && is_tridiagonal(matrix);
  if (n == 0 || analysis->tridiagonal || (thin && has_no_fill(matrix))) return analysis;

  std::vector<int> natural(n);
  std::iota(natural.begin(), natural.end(), 0);
  Elimination tree(matrix, natural);
  if (!tree.count(kSlightFill * matrix.entries())) tree = reordered(matrix);
  Pattern::check_size(tree.entries, "The Cholesky factor");

  std::optional<Amalgamation> supernodes;
  if (storage == Storage::Supernodal ||
      (storage == Storage::Automatic && tree.work() > kChainHeight * tree.entries))
    supernodes.emplace(tree);
  if (supernodes && (storage == Storage::Supernodal || supernodes->cost < simplicial_cost(tree)))
    store_supernodes(std::move(*supernodes), *analysis);
  else
    store_columns(tree, *analysis);
  if (analysis->order == natural) analysis->order.clear();
  return analysis;
}

}  // namespace tmbci
