// A program, with the arrays that its terms read and write.
#pragma once

#include "kernels/program.hpp"
#include "support/indices.hpp"
#include "tape/range.hpp"

namespace tmbci {

// Term i reads a source at indices[i], and adds its output to a sink there.
template <class T>
struct Port {
  T* values;
  const Indices* indices;
  T& operator[](int term) const { return values[(*indices)[term]]; }
};

template <class Real>
struct Job {
  const Program* program = nullptr;  // none skips the job
  int terms = 0;
  std::vector<Port<const Real>> sources;
  std::vector<Port<Real>> sinks;
  std::vector<Real> prelude;

  void run_prelude() {
    const std::vector<Node>& nodes = program->prelude;
    prelude.resize(nodes.size());
    for (std::size_t id = 0; id < nodes.size(); id++) {
      const Node& node = nodes[id];
      prelude[id] = node.op == Op::Random ? sources[node.arg[0]][0]
                    : node.arity()        ? evaluate(node, prelude.data())
                                          : node.value();
    }
  }
};

}  // namespace tmbci
