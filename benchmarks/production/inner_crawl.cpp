// A Pella-Tomlinson production model in small time steps, with random biomass and fishing
// mortality.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(log_catch);  // yearly
  DATA_MATRIX(log_index);  // years by surveys
  DATA_IVECTOR(survey_step);
  DATA_INTEGER(steps_per_year);
  PARAMETER(log_msy);
  PARAMETER(log_capacity);
  PARAMETER(log_exponent);  // of the exponent less 1
  PARAMETER_VECTOR(log_q);
  PARAMETER(log_sd_biomass);
  PARAMETER(log_sd_F);
  PARAMETER(log_sd_catch);
  PARAMETER(log_sd_index);
  PARAMETER_VECTOR(log_biomass);
  PARAMETER_VECTOR(log_F);

  Type dt = Type(1) / steps_per_year, n = 1 + exp(log_exponent);
  Type growth = pow(n, n / (n - 1)) / (n - 1) * exp(log_msy - log_capacity);
  Type sd_biomass = exp(log_sd_biomass), sd_F = exp(log_sd_F);

  Type nll = -dnorm(log_biomass(0), log_capacity, Type(0.2), true);  // nearly unfished at first
  for (int t = 1; t < log_F.size(); t++) {
    Type crowding = exp((n - 1) * (log_biomass(t - 1) - log_capacity));
    Type rate = growth * (1 - crowding) - exp(log_F(t - 1)) - sd_biomass * sd_biomass / 2;
    nll -= dnorm(log_biomass(t), log_biomass(t - 1) + rate * dt, sd_biomass * sqrt(dt), true);
    nll -= dnorm(log_F(t), log_F(t - 1), sd_F * sqrt(dt), true);
  }

  for (int y = 0; y < log_catch.size(); y++) {
    int first = y * steps_per_year;
    Type caught = 0;
    for (int t = first; t < first + steps_per_year; t++)
      caught += exp(log_F(t) + log_biomass(t)) * dt;
    nll -= dnorm(log_catch(y), log(caught), exp(log_sd_catch), true);
    for (int s = 0; s < log_q.size(); s++)
      nll -= dnorm(log_index(y, s), log_q(s) + log_biomass(first + survey_step(s)),
                   exp(log_sd_index), true);
  }

  vector<Type> log_status(log_catch.size());  // biomass over that which gives the most yield
  for (int y = 0; y < log_status.size(); y++)
    log_status(y) = log_biomass(y * steps_per_year) - log_capacity + log(n) / (n - 1);
  ADREPORT(log_status);
  return nll;
}
