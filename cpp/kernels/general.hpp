// The terms that fit no group, such as long recursions. They stay on one tape, and their Hessian
// comes from a reduction or, where that is cheaper, from sweeps along a few coloured directions.
#pragma once

#include <optional>

#include "kernels/colouring.hpp"
#include "kernels/partials.hpp"
#include "kernels/reduction.hpp"
#include "sparse/pattern.hpp"

namespace tmbci {

class General {
 public:
  explicit General(Subtape tape);
  bool empty() const { return tape_.outputs.empty(); }

  bool is_reduced() const { return reduced_.has_value(); }
  std::size_t colours() const { return colouring_.readings.size(); }

  template <class Add>
  void for_each_entry(Add add) const {
    for (const auto& readings : colouring_.readings)
      for (const auto& [row, column] : readings) add(effect(row), effect(column));
  }
  void locate(const Pattern& pattern);
  template <class Visit>
  void for_each_effect(Visit visit) const {
    for (std::size_t k = 0; k < leaves_.size(); k++) visit(effect(k));
  }

 private:
  template <class Real>
  friend class GeneralEvaluator;
  template <class Real>
  friend class ReducedHessian;
  template <class Real>
  friend class ColouredHessian;
  int effect(int k) const { return tape_.nodes[leaves_[k]].arg[0]; }
  std::vector<std::vector<int>> sparsity() const;
  void reduce();

  static constexpr int kLanes = 8;  // colours in one sweep
  struct Reduced : Reduction {
    // The slot of each partial derivative in `first`, and of the links that those in `second` and
    // `third` add to; -1 in the upper triangle. Each in `second` also has the edge of its k.
    std::vector<int> of_first, of_second, of_third, edge_of_second;
    std::vector<int> positions;  // of the entries in H
  };

  Subtape tape_;
  PartialLayout layout_;
  std::optional<Reduced> reduced_;
  std::vector<NodeId> leaves_;  // the Random ones, which the colouring numbers
  Colouring colouring_;
  std::vector<std::vector<int>> positions_;  // of the readings in H
};

}  // namespace tmbci
