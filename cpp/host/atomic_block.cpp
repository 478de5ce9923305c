#include "host/atomic_block.hpp"

#include "host/run.hpp"
#include "tape/expansion.hpp"

namespace tmbci {
namespace {

std::vector<Scalar> constants(const Duals& x) {
  std::vector<Scalar> out;
  for (std::size_t i = 0; i < x.size(); i++) out.push_back({*x[i], 0});
  return out;
}

// What `code` records near x. It maps the scalars of x to its own.
template <class Code>
Subtape trace(const Atomic& function, const Duals& x, Code code) {
  Callback callback(function);
  std::vector<Scalar> arguments = constants(x);
  const Capture capture(callback.tape(), arguments.data(), arguments.size(), arguments.data());
  const std::vector<Scalar> y = code(callback, arguments.data());
  Captured f = capture.function(y.data(), y.size());
  if (f.inputs.size() > arguments.size())
    throw TemplateError(
        "An atomic function reads a recorded value that is not among its inputs, as from a global "
        "or a static variable. Pass that value as an input.");
  return std::move(f.tape);
}

}  // namespace

class AtomicBlock::FormulaGerm final : public Germ {
 public:
  FormulaGerm(const AtomicBlock& f, const double* x)
      : tape_(trace(f.function_, Duals(0, f.inputs, x),
                    [&](Callback& callback, const Scalar* in) {
                      std::vector<Scalar> all = f.complete(in), y(f.outputs);
                      callback(
                          [&] { f.function_.formula(all.size(), all.data(), y.size(), y.data()); });
                      return y;
                    })),
        expansion_(tape_, x) {}

  Duals push(const Duals& x) override { return expansion_.push(x); }
  Duals pull(const Duals& x, const Duals& y_bar) override { return expansion_.pull(x, y_bar); }

 private:
  Subtape tape_;
  Expansion expansion_;
};

// The rule gives the slopes of y from x and y, so each order of y yields the next.
class AtomicBlock::RuleGerm final : public Germ {
 public:
  RuleGerm(const AtomicBlock& f, const double* x, const double* y)
      : f_(f), x_(0, f.inputs, x), y_(0, f.outputs, y) {}

  Duals push(const Duals& x) override {
    if (x.order() == 0) return y_;
    const Duals values = x.values(), dx = x.slopes(), y = push(values);
    Duals dy(y.order(), y.size());
    for (int j = 0; j < f_.outputs; j++) {
      const Duals row = y.order() ? expand_rule(values, y, unit(y.order(), j)) : plain_row(j);
      for (int i = 0; i < f_.inputs; i++) add_product(row[i], dx[i], dy.width(), dy[j]);
    }
    return Duals(y, dy);
  }

  Duals pull(const Duals& x, const Duals& y_bar) override {
    if (x.order() > 0) return expand_rule(x, push(x), y_bar);
    Callback callback(f_.function_);
    const std::vector<Scalar> result = run_rule(callback, constants(x_ | y_ | y_bar).data());
    Duals x_bar(0, f_.inputs);
    for (int i = 0; i < f_.inputs; i++) *x_bar[i] = result[i].value;
    return x_bar;
  }

 private:
  // A coefficient of a product sums over the ways to split its directions.
  static void add_product(const double* a, const double* b, int width, double* out) {
    for (int c = 0; c < width; c++)
      for (int part = 0; part <= c; part++)
        if ((part & c) == part && b[part] != 0) out[c] += a[c - part] * b[part];
  }

  Duals unit(int order, int j) const {
    Duals weights(order, f_.outputs);
    *weights[j] = 1;
    return weights;
  }

  const Duals& plain_row(std::size_t j) {
    while (rows_.size() <= j) rows_.push_back(pull(x_, unit(0, rows_.size())));
    return rows_[j];
  }

  // From x, y and y_bar, end to end, to x_bar.
  std::vector<Scalar> run_rule(Callback& callback, const Scalar* in) const {
    const std::vector<Scalar> all = f_.complete(in);
    const Scalar *y = in + f_.inputs, *y_bar = y + f_.outputs;
    std::vector<Scalar> all_bar(all.size()), x_bar;
    callback([&] {
      f_.function_.reverse(all.size(), all.data(), f_.outputs, y, y_bar, all_bar.data());
    });
    for (int i : f_.varying_) x_bar.push_back(all_bar[i]);
    return x_bar;
  }

  // The rule is recorded with weights of 1, since it may skip those of 0.
  Duals expand_rule(const Duals& x, const Duals& y, const Duals& y_bar) {
    if (rule_.nodes.empty())
      rule_ =
          trace(f_.function_, x_ | y_ | Duals(0, f_.outputs, std::vector(f_.outputs, 1.0).data()),
                [&](Callback& callback, const Scalar* in) { return run_rule(callback, in); });
    const Duals in = x | y | y_bar;
    std::vector<double> at(in.size());
    in.copy(0, at.data());
    if (at != expanded_at_) expansion_.emplace(rule_, at.data());
    expanded_at_ = std::move(at);
    return expansion_->push(in);
  }

  const AtomicBlock& f_;
  const Duals x_, y_;
  std::vector<Duals> rows_;  // of the Jacobian
  Subtape rule_;
  std::optional<Expansion> expansion_;
  std::vector<double> expanded_at_;
};

std::vector<Scalar> AtomicBlock::complete(const Scalar* x) const {
  std::vector<Scalar> all = constants(Duals(0, all_.size(), all_.data()));
  for (int i : varying_) all[i] = *x++;
  return all;
}

void AtomicBlock::forward(const double* x, double* y) const {
  std::vector<double> all = all_;
  for (int i : varying_) all[i] = *x++;
  Callback callback(function_);
  callback([&] { function_.forward(all.size(), all.data(), outputs, y); });
}

std::unique_ptr<Germ> AtomicBlock::germ(const double* x, const double* y) const {
  if (function_.formula) return std::make_unique<FormulaGerm>(*this, x);
  return std::make_unique<RuleGerm>(*this, x, y);
}

}  // namespace tmbci
