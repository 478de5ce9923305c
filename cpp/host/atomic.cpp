#include "host/atomic.hpp"

#include <algorithm>
#include <atomic>
#include <map>

#include "host/atomic_block.hpp"
#include "system/system.hpp"

namespace tmbci {
namespace {

// A special function has three arguments at most. With more inputs, two of them may vary, and the
// third argument is the number of a table of the rest.
constexpr std::size_t kArguments = 3;
constexpr int kFewOutputs = 3;  // each is computed apart

std::atomic<bool> any_recorded = false;

// One output of an atomic function, as a special function.
struct Output {
  const Atomic* function;
  std::size_t inputs;
  std::vector<int> varying;
  int outputs, index;

  auto key() const { return std::tie(function, inputs, varying, outputs, index); }
  bool operator<(const Output& other) const { return key() < other.key(); }
  bool has_table() const { return inputs > kArguments; }
  int argument_of(int k) const { return has_table() ? k : varying[k]; }

  template <class Real>
  void operator()(const double* at, int order, DerivativesIn<Real>& out) const {
    const double* all = has_table() ? Tables::values(at[2]) : at;
    const AtomicBlock block(*function, {all, all + inputs}, varying, outputs);
    double x[kArguments], y[kFewOutputs];
    for (int k = 0; k < block.inputs; k++) x[k] = at[argument_of(k)];
    block.forward(x, y);
    special::flat(0, order, out);
    out[0] = y[index];
    if (order == 0) return;
    const std::unique_ptr<Germ> germ = block.germ(x, y);
    double steps[kArguments] = {1, 1, 1};
    fill(*germ, x, steps, order, out);
    if constexpr (std::is_same_v<Real, Wide>) {
      // What doubles cannot hold along steps of 1, they hold along steps of the inputs' own size.
      std::transform(x, x + block.inputs, steps, step_at);
      if (std::count(steps, steps + kArguments, 1.0) == kArguments) return;
      DerivativesIn<Wide> scaled = out;
      fill(*germ, x, steps, order, scaled);
      special::for_each_derivative(order, [&](int orders) {
        if (!std::isnormal(double(out[orders]))) out[orders] = scaled[orders];
      });
    }
  }

  // A pull along some of the inputs, order - 1 in all, gives the derivatives along each subset of
  // those and any one more.
  template <class Real>
  void fill(Germ& germ, const double* x, const double* steps, int order,
            DerivativesIn<Real>& out) const {
    const int n = varying.size();
    Duals weights(order - 1, outputs);
    *weights[index] = 1;
    special::for_each_derivative(order - 1, [&](int chosen) {
      if (degree_of(chosen) < order - 1 || chosen >= once_in(n)) return;
      Duals moving(order - 1, n, x);
      std::vector<int> orders{0};    // of each coefficient
      Real lengths[1 << kMaxOrder];  // the product of its steps
      lengths[0] = 1;
      for (int k = 0; k < n; k++)
        for (int times = times_in(k, chosen); times > 0; times--) {
          const int direction = orders.size();
          moving[k][direction] = steps[k];
          for (int c = 0; c < direction; c++) {
            orders.push_back(orders[c] + once_in(argument_of(k)));
            lengths[direction + c] = lengths[c] * steps[k];
          }
        }
      const Duals slopes = germ.pull(moving, weights);
      for (int k = 0; k < n; k++)
        for (int c = 0; c < slopes.width(); c++)
          out[orders[c] + once_in(argument_of(k))] = slopes[k][c] / lengths[c];
    });
  }
};

std::optional<Special> special_for(const Output& output) {
  static std::map<Output, std::optional<Special>> known;
  const auto lock = system::lock_process();
  const auto [place, is_new] = known.try_emplace(output);
  if (is_new) place->second = add_special(std::min(output.inputs, kArguments), output, output);
  return place->second;
}

// False if the function is too large for that, or the process has no room for another.
bool record_special(Tape& tape, Output output, const std::vector<double>& constants,
                    const Scalar* in, Scalar* out) {
  if (output.outputs > kFewOutputs || (output.has_table() && output.varying.size() > 2))
    return false;
  Scalar arguments[kArguments] = {};
  if (output.has_table()) {
    for (std::size_t k = 0; k < output.varying.size(); k++) arguments[k] = in[output.varying[k]];
    if (!tape.tables) tape.tables = std::make_shared<Tables>();
    arguments[2].value = tape.tables->number_of(constants.data(), constants.size());
  } else {
    std::copy_n(in, output.inputs, arguments);
  }
  for (; output.index < output.outputs; output.index++) {
    const std::optional<Special> function = special_for(output);
    if (!function) return false;
    out[output.index] = tape.apply(Derivative{*function}, arguments);
  }
  return true;
}

}  // namespace

AtomicHandlers::AtomicHandlers() {
  if (any_recorded) handlers_.emplace();
}

double keep_table(const double* values, std::size_t n) {
  static Tables& lasting = *new Tables;
  return lasting.number_of(values, n);
}

void record_atomic(Tape& tape, const Atomic& function, const Scalar* in, int n_in, Scalar* out,
                   int n_out) {
  any_recorded = true;
  std::vector<double> constants(n_in);
  std::vector<int> varying;
  std::vector<Scalar> x;
  for (int i = 0; i < n_in; i++) {
    if (in[i].node)
      varying.push_back(i), x.push_back(in[i]);
    else
      constants[i] = in[i].value;
  }
  // Only kernels of random effects repay a table.
  const bool random =
      std::any_of(x.begin(), x.end(), [&](Scalar a) { return tape[a.node].random(); });
  const Output first{&function, std::size_t(n_in), varying, n_out, 0};
  if ((random || !first.has_table()) && record_special(tape, first, constants, in, out)) return;
  tape.apply(
      std::make_shared<AtomicBlock>(function, std::move(constants), std::move(varying), n_out),
      x.data(), x.size(), out, n_out);
}

}  // namespace tmbci
