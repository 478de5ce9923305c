// Derivatives of any order of a captured function, by sweeps on dual numbers.
#pragma once

#include "tape/sweep.hpp"

namespace tmbci {

class Expansion final : public Germ {
 public:
  // The tape, which is a Captured one, must outlive this.
  Expansion(const Subtape& tape, const double* x);

  double value(int output) const { return sweep_.values()[tape_.outputs[output]]; }
  Duals push(const Duals& x) override;
  Duals pull(const Duals& x, const Duals& y_bar) override;

 private:
  template <class T>
  class Pass;
  Germ& germ_of(NodeId call);

  const Subtape& tape_;
  Sweep sweep_;
  bool extreme_;                              // whether its numbers call for Wide sweeps
  std::vector<std::unique_ptr<Germ>> germs_;  // by call, once needed
};

}  // namespace tmbci
