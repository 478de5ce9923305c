#include "tape/smooth.hpp"

namespace tmbci {
namespace {

// f with one more direction, which is dx.
class TangentGerm final : public Germ {
 public:
  TangentGerm(const Smooth& f, const double* in)
      : n_(f.inputs), m_(f.outputs), f_(f.germ(in, in + n_)) {}

  Duals push(const Duals& in) override { return f_->push(moving(in)).slopes(); }
  // The pull's slope is the adjoint of x, and its value that of dx.
  Duals pull(const Duals& in, const Duals& y_bar) override {
    const Duals zeros(in.order(), m_), both = f_->pull(moving(in), Duals(y_bar, zeros));
    return both.slopes() | zeros | both.values();
  }

 private:
  Duals moving(const Duals& in) const { return Duals(in.segment(0, n_), in.segment(n_ + m_, n_)); }
  int n_, m_;
  std::unique_ptr<Germ> f_;
};

class Tangent final : public Smooth {
 public:
  explicit Tangent(std::shared_ptr<const Smooth> f)
      : Smooth(2 * f->inputs + f->outputs, f->outputs), f_(std::move(f)) {}

  void forward(const double* in, double* dy) const override {
    f_->tangent(in, in + f_->inputs, in + f_->inputs + outputs, dy);
  }
  std::unique_ptr<Germ> germ(const double* in, const double*) const override {
    return std::make_unique<TangentGerm>(*f_, in);
  }

 private:
  std::shared_ptr<const Smooth> f_;
};

}  // namespace

void Smooth::tangent(const double* x, const double* y, const double* dx, double* dy) const {
  germ(x, y)->push(Duals(Duals(0, inputs, x), Duals(0, inputs, dx))).copy(1, dy);
}

void Smooth::reverse(const double* x, const double* y, const double* y_bar, double* x_bar) const {
  germ(x, y)->pull(Duals(0, inputs, x), Duals(0, outputs, y_bar)).copy(0, x_bar);
}

std::shared_ptr<const Smooth> tangent_of(std::shared_ptr<const Smooth> f) {
  return std::make_shared<Tangent>(std::move(f));
}

}  // namespace tmbci
