// One call of a template's atomic function. Its derivatives come from recording its formula or its
// reverse rule afresh at each point, so that the branches in them stay live.
#pragma once

#include "tape/smooth.hpp"

namespace tmbci {

// The block's inputs are those of the function's that vary.
class AtomicBlock final : public Smooth {
 public:
  // `all` has the values of the constant inputs, and `varying` the places of the others.
  AtomicBlock(const Atomic& function, std::vector<double> all, std::vector<int> varying,
              int outputs)
      : Smooth(varying.size(), outputs),
        function_(function),
        all_(std::move(all)),
        varying_(std::move(varying)) {}

  void forward(const double* x, double* y) const override;
  std::unique_ptr<Germ> germ(const double* x, const double* y) const override;

 private:
  class FormulaGerm;
  class RuleGerm;
  // All the function's inputs.
  std::vector<Scalar> complete(const Scalar* x) const;

  const Atomic& function_;
  std::vector<double> all_;
  std::vector<int> varying_;
};

}  // namespace tmbci
