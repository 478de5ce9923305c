#include "kernels/run_sweep.hpp"

#include <algorithm>

#include "support/team.hpp"
#include "support/vector_maths.hpp"
#include "support/vectors.hpp"
#include "tape/range.hpp"

namespace tmbci {
namespace {

using Run = Schedule::Run;

constexpr NodeId kShortestVector = 8;     // a shorter run is quicker with the library's functions
constexpr NodeId kSpecialsPerTask = 128;  // enough to repay the handing over

// Takes runs up to the next block or special function, and returns where it stopped.
TMBCI_INLINE const Run* forward_arithmetic(const Schedule& s, const Run* run, double* v) {
  for (const Run* end = s.runs.data() + s.runs.size(); run != end; run++) {
    if (run->op == Op::Block || run->op == Op::Special) break;
    double* y = v + run->first;
    const NodeId n = run->size;
    if (run->op == Schedule::kSum) {
      const NodeId *starts = &s.sum_starts[run->item], *addends = s.addends.data();
      const double* weights = s.weights.data();
      for (NodeId i = 0, p = starts[0]; i < n; i++) {
        double total = weights[p] * v[addends[p]];
        while (++p < starts[i + 1]) total += weights[p] * v[addends[p]];
        y[i] = total;
      }
      continue;
    }
    const Schedule::Pair* pairs = &s.pairs[run->item];
#define TMBCI_EACH(op) \
  for (NodeId i = 0; i < n; i++) y[i] = evaluate(op, v[pairs[i].a], v[pairs[i].b])
#define TMBCI_VECTOR(op, formula)                                           \
  case op:                                                                  \
    if (n < kShortestVector) {                                              \
      TMBCI_EACH(op);                                                       \
      break;                                                                \
    }                                                                       \
    for (NodeId i = 0; i < n; i++) y[i] = v[pairs[i].a];                    \
    _Pragma("omp simd") for (std::size_t i = 0; i < n; i++) y[i] = formula; \
    break
    switch (run->op) {  // clang-format off
      case Op::Mul: TMBCI_EACH(Op::Mul); break;
      case Op::Div: TMBCI_EACH(Op::Div); break;
      case Op::Square: TMBCI_EACH(Op::Square); break;
      TMBCI_VECTOR(Op::Exp, vector_maths::exp(y[i]));
      TMBCI_VECTOR(Op::Log, vector_maths::log(y[i]));
      TMBCI_VECTOR(Op::Log1p, vector_maths::log1p(y[i]));
      TMBCI_VECTOR(Op::Logistic, 1 / (1 + vector_maths::exp(-y[i])));
      default: TMBCI_EACH(run->op);
    }  // clang-format on
  }
  return run;
}

// Here and below a zero weight wins over NaN, so that an unused branch has no effect.
TMBCI_INLINE void reverse_pairs(Op op, const Schedule::Pair* pairs, const Run& run, const double* v,
                                double* bar) {
  const auto unary = [](Op f, double x) { return evaluate(f, x, 0.0); };
  for (NodeId i = 0; i < run.size; i++) {
    const double weight = bar[run.first + i], y = v[run.first + i];
    if (weight == 0) continue;
    const auto [a, b] = pairs[i];
    bar[a] += weight * partial(op, 0, v[a], v[b], y, unary);
    if (is_binary(op)) bar[b] += weight * partial(op, 1, v[a], v[b], y, unary);
  }
}

// Takes the runs before `run` back to a block or special function, and returns the one after that.
TMBCI_INLINE const Run* reverse_arithmetic(const Schedule& s, const Run* run, const double* v,
                                           double* bar) {
  for (; run != s.runs.data(); run--) {
    const Run& own = run[-1];
    if (own.op == Op::Block || own.op == Op::Special) break;
    if (own.op == Schedule::kSum) {
      const NodeId *starts = &s.sum_starts[own.item], *addends = s.addends.data();
      const double* weights = s.weights.data();
      for (NodeId i = 0; i < own.size; i++)
        if (const double weight = bar[own.first + i]; weight != 0)
          for (NodeId p = starts[i], end = starts[i + 1]; p < end; p++)
            bar[addends[p]] += weight * weights[p];
      continue;
    }
    const Schedule::Pair* pairs = &s.pairs[own.item];
    switch (own.op) {  // clang-format off
      case Op::Mul: reverse_pairs(Op::Mul, pairs, own, v, bar); break;
      case Op::Div: reverse_pairs(Op::Div, pairs, own, v, bar); break;
      case Op::Square: reverse_pairs(Op::Square, pairs, own, v, bar); break;
      case Op::Exp: reverse_pairs(Op::Exp, pairs, own, v, bar); break;
      case Op::Log: reverse_pairs(Op::Log, pairs, own, v, bar); break;
      default: if (!is_step(own.op)) reverse_pairs(own.op, pairs, own, v, bar);
    }  // clang-format on
  }
  return run;
}

bool is_own(const Node& special) {
  return !is_built_in(Derivative::unpack(special.variant).function);
}

}  // namespace

RunSweep::RunSweep(const Schedule& schedule)
    : schedule_(schedule),
      values_(schedule.size),
      bars_(schedule.size),
      special_slopes_(schedule.specials.size()) {
  std::copy(schedule.constants.begin(), schedule.constants.end(), &values_[schedule.fixed]);
}

// Keeps the slopes if `order` is 1.
void RunSweep::differentiate_special(NodeId item, int order, double* value) {
  const Node& node = schedule_.specials[item];
  const double x[3] = {values_[node.arg[0]], values_[node.arg[1]], values_[node.arg[2]]};
  const Derivative derivative = Derivative::unpack(node.variant);
  Derivatives all;
  differentiate(derivative.function, x, derivative.order() + order, all);
  if (value) *value = all[derivative.orders];
  for (int k = 0, n = order * node.arity(); k < n; k++)
    special_slopes_[item][k] = all[derivative.along(k).orders];
}

// A gradient nearly always follows, and costs little more with the value. But a template's own
// function is asked only for what is needed, and on this thread, where its crashes are caught.
void RunSweep::forward_specials(const Run& run) {
  const Node* nodes = &schedule_.specials[run.item];
  const auto take = [&](NodeId first, NodeId end, bool own) {
    for (NodeId i = first; i < end; i++)
      if (is_own(nodes[i]) == own)
        differentiate_special(run.item + i, !own, &values_[run.first + i]);
  };
  take(0, run.size, true);
  if (run.size <= kSpecialsPerTask) return take(0, run.size, false);
  share_tasks((run.size - 1) / kSpecialsPerTask + 1, allowed_threads(), [&](NodeId task, int) {
    take(task * kSpecialsPerTask, std::min(run.size, (task + 1) * kSpecialsPerTask), false);
  });
}

void RunSweep::reverse_specials(const Run& run) {
  for (NodeId i = 0; i < run.size; i++) {
    const Node& node = schedule_.specials[run.item + i];
    const double weight = bars_[run.first + i];
    if (weight == 0) continue;
    if (is_own(node)) differentiate_special(run.item + i, 1, nullptr);
    for (int k = 0, n = node.arity(); k < n; k++)
      bars_[node.arg[k]] += weight * special_slopes_[run.item + i][k];
  }
}

const double* RunSweep::gather(const Schedule::BlockCall& call) {
  if (call.inputs.size() == 1) return &values_[call.inputs[0].first];
  inputs_.resize(std::max(inputs_.size(), call.size));
  double* next = inputs_.data();
  for (const auto& [first, size] : call.inputs)
    size == 1 ? void(*next++ = values_[first])
              : void(next = std::copy_n(&values_[first], size, next));
  return inputs_.data();
}

void RunSweep::reverse_call(const Run& run) {
  const Schedule::BlockCall& call = schedule_.calls[run.item];
  const double* y_bar = &bars_[run.first];
  if (std::all_of(y_bar, y_bar + run.size, [](double x) { return x == 0; })) return;
  input_bars_.resize(std::max(input_bars_.size(), call.size));
  call.block->reverse(gather(call), &values_[run.first], y_bar, input_bars_.data());
  const double* next = input_bars_.data();
  for (const auto& [first, size] : call.inputs) {
    size == 1 ? void(bars_[first] += *next) : add_scaled(1.0, next, size, &bars_[first]);
    next += size;
  }
}

void RunSweep::forward(const double* fixed, std::nullptr_t) {
  std::copy_n(fixed, schedule_.fixed, &values_[0]);
  const Run *run = schedule_.runs.data(), *end = run + schedule_.runs.size();
  for (; (run = vectorised<forward_arithmetic>(schedule_, run, &values_[0])) != end; run++) {
    if (run->op == Op::Special) {
      forward_specials(*run);
    } else {
      const Schedule::BlockCall& call = schedule_.calls[run->item];
      call.block->forward(gather(call), &values_[run->first]);
    }
  }
}

void RunSweep::outputs(double* out) const {
  for (NodeId id : schedule_.outputs) *out++ = values_[id];
}

void RunSweep::reverse(const double* weights, double* fixed_bar) {
  std::fill_n(&bars_[0], schedule_.size, 0.0);
  for (NodeId id : schedule_.outputs) bars_[id] += *weights++;
  const Run *first = schedule_.runs.data(), *run = first + schedule_.runs.size();
  while ((run = vectorised<reverse_arithmetic>(schedule_, run, &values_[0], &bars_[0])) != first) {
    run--;
    run->op == Op::Special ? reverse_specials(*run) : reverse_call(*run);
  }
  add_scaled(1.0, &bars_[0], schedule_.fixed, fixed_bar);
}

Strain RunSweep::strain() const {
  Strain strain;
  strain.extreme = any_huge(&values_[0], schedule_.size);
  for (const Run& run : schedule_.runs)
    for (NodeId i = 0; i < run.size && is_exponential(run.op); i++)
      strain.infinite |= std::isinf(values_[run.first + i]);
  for (const Run& run : schedule_.runs)
    for (NodeId i = 0; i < run.size && run.op != Op::Special && has_pole(run.op, run.op == Op::Div);
         i++) {
      const auto [a, b] = schedule_.pairs[run.item + i];
      strain.extreme |= is_tiny(values_[run.op == Op::Div ? b : a]);
    }
  for (const Node& node : schedule_.specials)
    for (int k = 0, n = node.arity(); k < n; k++) strain.extreme |= is_tiny(values_[node.arg[k]]);
  return strain;
}

}  // namespace tmbci
