#include "kernels/runner.hpp"

#include <algorithm>
#include <atomic>
#include <cfloat>

#include "host/atomic.hpp"
#include "support/team.hpp"
#include "support/vector_maths.hpp"

namespace tmbci {
namespace {

using Chunk = Runner::Chunk;
using Workspace = Runner::Workspace;

constexpr std::size_t kWorkPerThread = 100'000;  // operations that repay handing work over
constexpr std::size_t kPerSpecial = 100;         // the operations that a special function is worth

// A block's registers should fit in the first cache, and a chunk's results in the second.
constexpr int kFirstCache = 4096, kSecondCache = 16384;  // in doubles
int lanes_of(const Program& program) {
  return std::clamp(kFirstCache / (program.registers + 1), 32, 128) & ~7;
}
int chunk_of(const Program& program) {
  const int lanes = lanes_of(program);
  return lanes * std::clamp(kSecondCache / lanes / (program.buffers + 1), 1, 32);
}

// Series and continued fractions often underflow, which counts only at an extreme argument.
void call(const SpecialCall& special, const Instruction& instruction, double* const* registers,
          int n) {
  const bool had_left = std::fetestexcept(FE_OVERFLOW | FE_UNDERFLOW);
  bool extreme = false;
  Derivatives all{};
  for (int i = 0, arity = arity_of(special.function); i < n; i++) {
    double x[3] = {};
    for (int k = 0; k < arity; k++) x[k] = registers[instruction.arg[k]][i];
    for (double argument : x) extreme |= is_huge(argument) || is_tiny(argument);
    differentiate(special.function, x, special.order, all);
    for (const auto& [orders, target] : special.results) registers[target][i] = all[orders];
  }
  if (!had_left && !extreme) left_range();
}

#define TMBCI_LANES(formula)                                      \
  _Pragma("omp simd") for (int i = 0; i < n; i++) y[i] = formula; \
  break

// Runs instructions up to the next special function, and returns where it stopped.
TMBCI_INLINE const Instruction* execute_arithmetic(const Instruction* next, const Instruction* end,
                                                   double* const* registers, int n) {
  for (; next != end && next->op != Op::Special; next++) {
    const Instruction& instruction = *next;
    double* y = registers[instruction.result];
    const double *a = registers[instruction.arg[0]], *b = registers[instruction.arg[1]],
                 *c = registers[instruction.arg[2]];
    switch (instruction.op) {  // clang-format off
      case Op::Add:
        if (instruction.fused) { TMBCI_LANES(c[i] + a[i] * b[i]); }
        TMBCI_LANES(a[i] + b[i]);
      case Op::Sub:
        if (instruction.fused) { TMBCI_LANES(c[i] - a[i] * b[i]); }
        TMBCI_LANES(a[i] - b[i]);
      case Op::Mul: TMBCI_LANES(a[i] * b[i]);
      case Op::Div: TMBCI_LANES(a[i] / b[i]);
      case Op::Gate: TMBCI_LANES(((a[i] == 0) | (b[i] == 0)) ? 0 : a[i] * b[i]);
      case Op::Mark: TMBCI_LANES(a[i]);
      case Op::Sqrt: TMBCI_LANES(std::sqrt(a[i]));
      case Op::Exp: TMBCI_LANES(vector_maths::exp(a[i]));
      case Op::Log: TMBCI_LANES(vector_maths::log(a[i]));
      case Op::Log1p: TMBCI_LANES(vector_maths::log1p(a[i]));
      case Op::Logistic: TMBCI_LANES(1 / (1 + vector_maths::exp(-a[i])));
      case Op::LogSpaceAdd: TMBCI_LANES(vector_maths::log_space_add(a[i], b[i]));
      default: for (int i = 0; i < n; i++) y[i] = evaluate(instruction.op, a[i], b[i]);
    }  // clang-format on
  }
  return next;
}

void execute(const Program& program, double* const* registers, int n) {
  const Instruction *next = program.code.data(), *end = next + program.code.size();
  for (; (next = vectorised<execute_arithmetic>(next, end, registers, n)) != end; next++)
    call(program.specials[next->result], *next, registers, n);
}

TMBCI_INLINE bool any_between(const double* x, int n, double low, double high) {
  std::int64_t count = 0;
  for (int i = 0; i < n; i++) count += (std::fabs(x[i]) > low) & (std::fabs(x[i]) <= high);
  return count;
}

// Executes one instruction at a time, and looks at what each reads and writes.
void examine(const Program& program, double* const* registers, int n, Strain& strain) {
  const auto look_at = [&](int k) {
    strain.extreme |= vectorised<any_between>(registers[k], n, kHuge, DBL_MAX);
  };
  for (const auto& [target, source] : program.gathers) look_at(target);
  for (const Instruction& instruction : program.code) {
    const SpecialCall* special =
        instruction.op == Op::Special ? &program.specials[instruction.result] : nullptr;
    const int arity = special ? arity_of(special->function) : is_binary(instruction.op) ? 2 : 1;
    for (int k = 0; k < arity; k++)
      if (has_pole(instruction.op, k))
        strain.extreme |= vectorised<any_between>(registers[instruction.arg[k]], n, 0, 1 / kHuge);
    if (special) {
      call(*special, instruction, registers, n);
      for (const auto& [orders, target] : special->results) look_at(target);
      continue;
    }
    vectorised<execute_arithmetic>(&instruction, &instruction + 1, registers, n);
    look_at(instruction.result);
    if (is_exponential(instruction.op))
      strain.infinite |=
          vectorised<any_between>(registers[instruction.result], n, DBL_MAX, INFINITY);
  }
}

// Consecutive values are read where they lie.
double* gather(Port<const double> source, int first, int n, double* out) {
  const Indices& indices = *source.indices;
  if (!indices.regular()) {
    for (int i = 0; i < n; i++) out[i] = source.values[indices.list()[first + i]];
    return out;
  }
  const double* values = source.values + indices[first];
  if (indices.stride() == 1) return const_cast<double*>(values);
  for (std::ptrdiff_t i = 0; i < n; i++) out[i] = values[i * indices.stride()];
  return out;
}

// Leaves buffer k at memory[k * chunk.size].
void compute(const Chunk& chunk, Workspace& space, bool examined) {
  const Job<double>& job = *chunk.job;
  const Program& program = *job.program;
  const int lanes = std::min(lanes_of(program), chunk.size);
  double** registers = space.registers.data();
  const auto home = [&](int k) {
    return &space.memory[program.buffers * chunk.size + (k - program.buffers) * lanes];
  };
  for (int k = program.buffers; k < program.registers; k++) registers[k] = home(k);
  for (const auto& [target, source] : program.broadcasts)
    std::fill_n(registers[target], lanes, job.prelude[source]);
  for (int done = 0; done < chunk.size; done += lanes) {
    const int n = std::min(lanes, chunk.size - done);
    for (int k = 0; k < program.buffers; k++) registers[k] = &space.memory[k * chunk.size + done];
    for (const auto& [target, source] : program.gathers)
      registers[target] = gather(job.sources[source], chunk.first + done, n, home(target));
    examined ? examine(program, registers, n, space.strain) : execute(program, registers, n);
  }
}

TMBCI_INLINE double sum(const double* x, int n) {
  double parts[16] = {};
  int i = 0;
  for (; i + 16 <= n; i += 16)
    for (int k = 0; k < 16; k++) parts[k] += x[i + k];
  for (; i < n; i++) parts[0] += x[i];
  for (int k = 1; k < 16; k++) parts[0] += parts[k];
  return parts[0];
}

template <class Value>
TMBCI_INLINE void add_to(Port<double> sink, int first, int n, Value value) {
  const Indices& indices = *sink.indices;
  const std::ptrdiff_t stride = indices.stride();
  double* y = sink.values + (indices.regular() ? indices[first] : 0);
  if (!indices.regular()) {
    const int* list = indices.list() + first;
    for (int i = 0; i < n; i++) y[list[i]] += value(i);
  } else if (stride == 1) {
    for (int i = 0; i < n; i++) y[i] += value(i);
  } else {
    for (int i = 0; i < n; i++) y[i * stride] += value(i);
  }
}

TMBCI_INLINE void scatter(const Chunk& chunk, const Workspace& space) {
  const Job<double>& job = *chunk.job;
  for (const Program::Output& output : job.program->outputs) {
    const Port<double> sink = job.sinks[output.index];
    const double factor = job.prelude[output.factor];
    const double* x = output.buffer < 0 ? nullptr : &space.memory[output.buffer * chunk.size];
    if (sink.indices->uniform())
      sink.values[(*sink.indices)[0]] += factor * (x ? sum(x, chunk.size) : chunk.size);
    else if (x)
      add_to(sink, chunk.first, chunk.size, [&](int i) { return factor * x[i]; });
    else
      add_to(sink, chunk.first, chunk.size, [&](int) { return factor; });
  }
}

}  // namespace

void Runner::run(std::vector<Job<double>>& jobs) {
  chunks_.clear();
  strain_.left_range |= left_range();
  std::size_t work = 0, memory = 0, registers = 0;
  for (Job<double>& job : jobs) {
    if (!job.program) continue;
    const Program& program = *job.program;
    job.run_prelude();
    const bool suspect = left_range();
    const int size = std::min(chunk_of(program), job.terms);
    for (int first = 0; first < job.terms; first += size)
      chunks_.push_back({&job, first, std::min(size, job.terms - first), suspect});
    work += job.terms *
            (program.code.size() + program.gathers.size() + kPerSpecial * program.specials.size());
    memory = std::max<std::size_t>(memory,
                                   program.buffers * size + program.registers * lanes_of(program));
    registers = std::max<std::size_t>(registers, program.registers);
  }
  const std::size_t threads = std::min<std::size_t>(allowed_threads(), 1 + work / kWorkPerThread);
  workspaces_.resize(std::max(workspaces_.size(), threads));
  for (std::size_t k = 0; k < threads; k++) {
    Workspace& space = workspaces_[k];
    space.memory.resize(std::max(space.memory.size(), memory));
    space.registers.resize(std::max(space.registers.size(), registers));
  }

  std::atomic<std::size_t> taken = 0, delivered = 0;
  std::exception_ptr failure;  // of the first chunk that has one
  const auto work_through = [&](Workspace& space) {
    for (std::size_t k; (k = taken++) < chunks_.size();) {
      std::exception_ptr own_failure;
      const auto attempt = [&](bool examined) {
        try {
          compute(chunks_[k], space, examined);
        } catch (...) {  // from an atomic function
          own_failure = std::current_exception();
          taken = chunks_.size();
        }
      };
      attempt(false);
      if (!own_failure && (left_range() || chunks_[k].suspect)) {
        space.strain.left_range = true;
        attempt(true);
      }
      for (int spins = 0; delivered.load(std::memory_order_acquire) != k;) pause_briefly(spins);
      if (!failure) failure = own_failure;
      if (!failure) vectorised<scatter>(chunks_[k], space);
      delivered.store(k + 1, std::memory_order_release);
      space.strain.left_range |= left_range();
    }
  };
  const auto take_part = [&](std::size_t part, int) {
    const AtomicHandlers handlers;
    work_through(workspaces_[part]);
  };
  threads > 1 ? share_tasks(threads, threads, take_part) : work_through(workspaces_[0]);
  for (std::size_t k = 0; k < threads; k++) strain_ |= std::exchange(workspaces_[k].strain, {});
  for (const Job<double>& job : jobs)
    if (job.program && strain_.left_range) strain_ |= strain_of(job.program->prelude, job.prelude);
  if (failure) std::rethrow_exception(failure);
}

}  // namespace tmbci
