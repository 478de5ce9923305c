#include "bindings/bindings.hpp"
#include "host/sums.hpp"
#include "tape/range.hpp"
#include "tape/sweep.hpp"

namespace tmbci::bindings {
namespace {

// Some nodes of a recording. Its members work at the point of the last `evaluate`.
struct Function {
  Function(const Recording& recording, const std::vector<NodeId>& nodes)
      : tape(extract(recording.tape, nodes)),
        sweep(tape),
        fixed(recording.fixed),
        random(recording.random) {}

  void evaluate(const double* theta, const double* psi, double* out) {
    sweep.forward(theta, psi);
    sweep.outputs(out);
    wide.reset();
    if (strain_of(tape.nodes, sweep.values()).extreme)
      wide.emplace(tape).forward(widened(theta, fixed).data(), widened(psi, random).data());
  }
  void tangent(const double* d_theta, const double* d_psi, double* out) {
    if (!wide) return sweep.tangent(d_theta, d_psi, out);
    std::vector<Wide> slopes(tape.outputs.size());
    wide->tangent(widened(d_theta, fixed).data(), widened(d_psi, random).data(), slopes.data());
    std::copy(slopes.begin(), slopes.end(), out);
  }
  // Column-major, by a sweep for each output or for each fixed effect that it reads.
  void fixed_jacobian(double* out) {
    const std::size_t outputs = tape.outputs.size();
    std::vector<NodeId> read;
    for (NodeId id = 0; id < tape.leaves; id++)
      if (tape.nodes[id].op == Op::Fixed) read.push_back(tape.nodes[id].arg[0]);
    std::fill_n(out, outputs * fixed, 0);
    if (outputs < read.size() && !wide) {
      for (std::size_t j = 0; j < outputs; j++) {
        std::vector<double> unit(outputs), row(fixed);
        unit[j] = 1;
        sweep.reverse(unit.data(), row.data());
        for (NodeId k : read) out[j + k * outputs] = row[k];
      }
      return;
    }
    const std::vector<double> still(read.empty() ? 0 : random);
    for (NodeId k : read) {
      std::vector<double> unit(fixed);
      unit[k] = 1;
      tangent(unit.data(), still.data(), out + k * outputs);
    }
  }
  SparseRows random_jacobian() { return wide ? wide->random_jacobian() : sweep.random_jacobian(); }

  Subtape tape;
  Sweep sweep;
  std::optional<SweepIn<Wide>> wide;  // for the derivatives among extreme numbers
  int fixed, random;
};

}  // namespace

void bind_function(py::module_& module) {
  py::class_<Function>(module, "Function")
      .def(py::init([](const Recording& recording, const std::string& name) {
        return std::make_unique<Function>(recording, reported_nodes(recording, name));
      }))
      .def_static("of_first_addends",
                  [](Recording& recording, const std::vector<int>& sets) {
                    return std::make_unique<Function>(recording, first_addends(recording, sets));
                  })
      .def_static("of_nodes",
                  [](const Recording& recording, const std::vector<NodeId>& nodes) {
                    return std::make_unique<Function>(recording, nodes);
                  })
      .def_property_readonly("reads_random",
                             [](const Function& self) {
                               const auto& nodes = self.tape.nodes;
                               return std::any_of(nodes.begin(), nodes.end(),
                                                  [](const Node& node) { return node.random(); });
                             })
      .def_property_readonly("is_curved",
                             [](const Function& self) {
                               const auto& nodes = self.tape.nodes;
                               return std::any_of(nodes.begin(), nodes.end(),
                                                  [](const Node& node) { return node.curved(); });
                             })
      .def("evaluate",
           [](Function& self, const Doubles& fixed, const Doubles& random) {
             const double *theta = checked(fixed, self.fixed), *psi = checked(random, self.random);
             return filled<double>(self.tape.outputs.size(),
                                   [&](double* out) { self.evaluate(theta, psi, out); });
           })
      .def("tangent",
           [](Function& self, const Doubles& fixed, const Doubles& random) {
             const double *theta = checked(fixed, self.fixed), *psi = checked(random, self.random);
             return filled<double>(self.tape.outputs.size(),
                                   [&](double* out) { self.tangent(theta, psi, out); });
           })
      .def("fixed_jacobian",
           [](Function& self) {
             Doubles jacobian({py::ssize_t(self.tape.outputs.size()), py::ssize_t(self.fixed)});
             double* out = jacobian.mutable_data();
             without_gil([&] { self.fixed_jacobian(out); });
             return jacobian;
           })
      .def("random_jacobian", [](Function& self) {
        const SparseRows rows = without_gil([&] { return self.random_jacobian(); });
        return py::make_tuple(to_array(rows.values), to_array(rows.columns), to_array(rows.starts));
      });
}

}  // namespace tmbci::bindings
