#include "formulas.hpp"

#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_IMATRIX(code);
  DATA_VECTOR(constants);
  PARAMETER_VECTOR(theta);
  PARAMETER_VECTOR(psi);
  std::vector<Type> inputs;
  for (const vector<Type>& part : {theta, psi, constants})
    inputs.insert(inputs.end(), part.data(), part.data() + part.size());
  return run_formulas(inputs, code.data(), code.cols());
}
