#include "kernels/wide_runner.hpp"

#include "tape/range.hpp"

namespace tmbci {
namespace {

void execute(const Program& program, std::vector<Wide>& registers) {
  for (const Instruction& instruction : program.code) {
    const Wide a = registers[instruction.arg[0]], b = registers[instruction.arg[1]],
               c = registers[instruction.arg[2]];
    if (instruction.op != Op::Special) {
      registers[instruction.result] =
          instruction.fused ? evaluate(instruction.op, c, a * b) : evaluate(instruction.op, a, b);
      continue;
    }
    const SpecialCall& special = program.specials[instruction.result];
    const double x[3] = {double(a), double(b), double(c)};
    DerivativesIn<Wide> all;
    differentiate(special.function, x, special.order, all);
    for (const auto& [orders, target] : special.results) registers[target] = all[orders];
  }
}

}  // namespace

void WideRunner::run(std::vector<Job<Wide>>& jobs) {
  for (Job<Wide>& job : jobs) {
    if (!job.program) continue;
    const Program& program = *job.program;
    job.run_prelude();
    registers_.resize(program.registers);
    for (const auto& [target, source] : program.broadcasts)
      registers_[target] = job.prelude[source];
    for (int i = 0; i < job.terms; i++) {
      for (const auto& [target, source] : program.gathers)
        registers_[target] = job.sources[source][i];
      execute(program, registers_);
      for (const auto& [index, buffer, factor] : program.outputs)
        job.sinks[index][i] += job.prelude[factor] * (buffer < 0 ? 1 : registers_[buffer]);
    }
  }
}

}  // namespace tmbci
