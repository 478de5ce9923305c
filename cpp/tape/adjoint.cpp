#include "tape/adjoint.hpp"

namespace tmbci {
namespace {

class AdjointGerm final : public Germ {
 public:
  AdjointGerm(const Smooth& f, const double* in)
      : n_(f.inputs), m_(f.outputs), f_(f.germ(in, in + n_)) {}

  Duals push(const Duals& in) override {
    return f_->pull(in.segment(0, n_), in.segment(n_ + m_, m_));
  }
  // The Hessian of y_bar . f is symmetric, so both adjoints are slopes along w.
  Duals pull(const Duals& in, const Duals& w) override {
    const Duals zeros(in.order(), m_), x(in.segment(0, n_), w);
    return f_->pull(x, Duals(in.segment(n_ + m_, m_), zeros)).slopes() | zeros |
           f_->push(x).slopes();
  }

 private:
  int n_, m_;
  std::unique_ptr<Germ> f_;
};

class Adjoint final : public Smooth {
 public:
  explicit Adjoint(std::shared_ptr<const Smooth> f)
      : Smooth(f->inputs + 2 * f->outputs, f->inputs), f_(std::move(f)) {}

  void forward(const double* in, double* x_bar) const override {
    f_->reverse(in, in + f_->inputs, in + f_->inputs + f_->outputs, x_bar);
  }
  std::unique_ptr<Germ> germ(const double* in, const double*) const override {
    return std::make_unique<AdjointGerm>(*f_, in);
  }

 private:
  std::shared_ptr<const Smooth> f_;
};

}  // namespace

std::shared_ptr<const Smooth> adjoint_of(std::shared_ptr<const Smooth> f) {
  return std::make_shared<Adjoint>(std::move(f));
}

}  // namespace tmbci
