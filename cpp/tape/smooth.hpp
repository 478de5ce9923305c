// Blocks with derivatives of every order. Their inputs may depend on random effects.
#pragma once

#include "tape/block.hpp"
#include "tape/duals.hpp"

namespace tmbci {

// A function near one point, where every x that it is given must have its values.
class Germ {
 public:
  virtual ~Germ() = default;
  // f(x)
  virtual Duals push(const Duals& x) = 0;
  // f'(x)' y_bar
  virtual Duals pull(const Duals& x, const Duals& y_bar) = 0;
};

class Smooth : public Block {
 public:
  Smooth(int inputs, int outputs) : inputs(inputs), outputs(outputs) {}

  // At x, where the function is y. The germ must not outlive the block.
  virtual std::unique_ptr<Germ> germ(const double* x, const double* y) const = 0;
  void tangent(const double* x, const double* y, const double* dx, double* dy) const final;
  void reverse(const double* x, const double* y, const double* y_bar, double* x_bar) const final;

  const int inputs, outputs;
};

// (x, y, dx) -> f'(x) dx. It takes y = f(x) only to save computing that again.
std::shared_ptr<const Smooth> tangent_of(std::shared_ptr<const Smooth> f);

}  // namespace tmbci
