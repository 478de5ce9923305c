#include "host/atomic.hpp"

#include <algorithm>
#include <atomic>
#include <map>
#include <numeric>
#include <set>

#include "host/run.hpp"
#include "support/process_lock.hpp"

namespace tmbci {
namespace {

std::atomic<bool> any_recorded = false;

void forward(const Atomic& function, int n, const double* x, int order, const int* along, int m,
             double* y) {
  std::fill_n(y, m, NAN);
  call_back(function, [&] { function.forward(n, x, order, along, m, y); });
}

class AtomicBlock final : public Block {
 public:
  AtomicBlock(const Atomic& function, int n, int m) : function_(function), n_(n), m_(m) {}

  void forward(const double* x, double* y) const override {
    tmbci::forward(function_, n_, x, 0, nullptr, m_, y);
  }
  void tangent(const double* x, const double* y, const double* dx, double* dy) const override {
    std::vector<double> unit(m_), row(n_);
    for (int j = 0; j < m_; unit[j++] = 0) {
      unit[j] = 1;
      reverse(x, y, unit.data(), row.data());
      dy[j] = std::inner_product(row.begin(), row.end(), dx, 0.0);
    }
  }
  void reverse(const double* x, const double* y, const double* y_bar,
               double* x_bar) const override {
    std::fill_n(x_bar, n_, NAN);
    call_back(function_, [&] { function_.reverse(n_, x, m_, y, y_bar, x_bar); });
  }

 private:
  const Atomic& function_;
  int n_, m_;
};

// A special function has three arguments at most. With more inputs, two of them may vary, and the
// third argument is the address of a table of the rest. Tables stay, but equal ones are shared.
struct Table {
  std::array<int, 2> varying;       // their places among the inputs
  std::vector<std::uint64_t> bits;  // of all inputs
  bool operator<(const Table& other) const {
    return std::tie(varying, bits) < std::tie(other.varying, other.bits);
  }
};

double address_of(Table table) {
  static std::set<Table> tables;
  const auto lock = lock_process();
  return reinterpret_cast<std::uintptr_t>(&*tables.insert(std::move(table)).first);
}

void differentiate(const Atomic& function, int n, int m, int output, const double* at, int order,
                   Derivatives& out) {
  std::vector<double> x(n), y(m);
  std::array<int, 3> place{0, 1, 2};
  if (n > 3) {
    const Table& table = *reinterpret_cast<const Table*>(std::uintptr_t(at[2]));
    std::transform(table.bits.begin(), table.bits.end(), x.begin(),
                   bit_cast<double, std::uint64_t>);
    place = {table.varying[0], table.varying[1], -1};
  }
  const auto varies = [&](int k) { return place[k] >= 0 && place[k] < n; };
  for (int k = 0; k < 3; k++)
    if (varies(k)) x[place[k]] = at[k];
  for (int orders = 0; orders < int(out.size()); orders++) {
    int along[9], total = 0;
    bool is_zero = false;
    for (int k = 0; k < 3; k++)
      for (int times = orders >> 2 * k & 3; times > 0; times--)
        along[total++] = place[k], is_zero |= !varies(k);
    out[orders] = 0;
    if (is_zero || total > order) continue;
    forward(function, n, x.data(), total, along, m, y.data());
    out[orders] = y[output];
  }
}

Special special_for(const Atomic& function, int n, int m, int output) {
  static std::map<std::tuple<const Atomic*, int, int, int>, Special> known;
  const auto lock = lock_process();
  const std::tuple key(&function, n, m, output);
  if (!known.count(key))
    known[key] = add_special(std::min(n, 3), [=](const double* at, int order, Derivatives& out) {
      differentiate(function, n, m, output, at, order, out);
    });
  return known[key];
}

}  // namespace

bool any_atomic_recorded() { return any_recorded; }

bool record_atomic(Tape& tape, const Atomic& function, const Scalar* in, int n_in, Scalar* out,
                   int n_out) {
  constexpr int kFewOutputs = 3;
  any_recorded = true;
  const bool random = std::any_of(in, in + n_in, [&](Scalar x) { return tape[x.node].random(); });
  if (!random && (n_in > 3 || n_out > kFewOutputs)) {
    tape.apply(std::make_shared<AtomicBlock>(function, n_in, n_out), in, n_in, out, n_out);
    return true;
  }
  Scalar arguments[3] = {};
  if (n_in <= 3) {
    std::copy_n(in, n_in, arguments);
  } else {
    Table table{{-1, -1}, std::vector<std::uint64_t>(n_in)};
    for (int i = 0, used = 0; i < n_in; i++) {
      if (!in[i].node) {
        table.bits[i] = bit_cast<std::uint64_t>(in[i].value);
        continue;
      }
      if (used == 2) return false;
      table.varying[used] = i;
      arguments[used++] = in[i];
    }
    arguments[2].value = address_of(std::move(table));
  }
  for (int j = 0; j < n_out; j++)
    out[j] = tape.apply(Derivative{special_for(function, n_in, n_out, j)}, arguments);
  return true;
}

}  // namespace tmbci
