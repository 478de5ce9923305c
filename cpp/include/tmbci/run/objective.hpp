// The class whose call operator a template defines, and how it is run.
#pragma once

#include "tmbci/run/inputs.hpp"
#include "tmbci/run/reports.hpp"

template <class Type>
struct report_stack {
  template <class T>
  void push(const T& x, const char* name) {
    tmbci::adreport(name, x);
  }
};

namespace tmbci {

// The parameters declared so far, end to end, with those that a map fixes or shares.
template <class Type>
struct AllParameters {
  operator vector<Type>() const {
    std::vector<Type> all;
    for (const Run::Read* read = run().parameters; read; read = read->earlier)
      read_values(read->item, &*all.insert(all.begin(), read->item->size, Type()));
    return all;
  }
  Index size() const { return values().size(); }
  Type sum() const { return values().sum(); }
  Type operator()(Index i) const { return values()[i]; }
  Type operator[](Index i) const { return values()[i]; }

 private:
  vector<Type> values() const { return *this; }
};

}  // namespace tmbci

template <class Type>
class objective_function {
 public:
  // The negative log-likelihood.
  Type operator()();

  SEXP data = tmbci::host().all_inputs(false);
  SEXP parameters = tmbci::host().all_inputs(true);
  SEXP report = R_NilValue;
  tmbci::AllParameters<Type> theta;
  report_stack<Type> reportvector;
  bool do_simulate = tmbci::run().mode == tmbci::Mode::Simulate;
  int current_parallel_region = -1, selected_parallel_region = -1, max_parallel_regions = -1;

  bool parallel_region() const { return true; }
  void set_simulate(bool on) { do_simulate = on; }
};

template <class Type>
struct parallel_accumulator {
  parallel_accumulator(objective_function<Type>*) {}
  void operator+=(Type x) { result += x; }
  void operator-=(Type x) { result -= x; }
  operator Type() const { return result; }

  Type result = 0;
};

namespace tmbci {

inline bool execute(Scalar (*function)(), const Host* host, Mode mode, std::uint64_t seed,
                    Scalar* objective) {
  the_host = host;
  Run run(mode, seed);
  try {
    *objective = function();
    return true;
  } catch (...) {
    explain_exception();
    return false;
  }
}

}  // namespace tmbci
