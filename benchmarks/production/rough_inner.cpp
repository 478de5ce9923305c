// Salmon runs with a hockey-stick: returns are proportional to spawners, until the river is full.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_MATRIX(log_count);     // generations by rivers
  DATA_MATRIX(log_escaping);  // the share of a run that is not caught
  DATA_VECTOR(log_habitat);
  DATA_VECTOR(warmth);
  PARAMETER(log_productivity);
  PARAMETER(log_full_density);
  PARAMETER(warmth_effect);
  PARAMETER(log_sd_process);
  PARAMETER(log_sd_count);
  PARAMETER_MATRIX(log_run);

  Type nll = 0;
  for (int river = 0; river < log_run.cols(); river++) {
    Type ceiling = log_habitat(river) + log_full_density;
    for (int t = 0; t < log_run.rows(); t++) {
      nll -= dnorm(log_count(t, river), log_run(t, river), exp(log_sd_count), true);
      if (t == 0) continue;
      Type uncrowded = log_productivity + log_run(t - 1, river) + log_escaping(t - 1, river);
      Type expected =
          CppAD::CondExpLt(uncrowded, ceiling, uncrowded, ceiling) + warmth_effect * warmth(t);
      nll -= dnorm(log_run(t, river), expected, exp(log_sd_process), true);
    }
  }

  Type log_last_total = log(exp(vector<Type>(log_run.row(log_run.rows() - 1))).sum());
  ADREPORT(log_last_total);
  return nll;
}
