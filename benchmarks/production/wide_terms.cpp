// An age-structured assessment with random numbers and selectivity, fitted to totals and
// compositions.
#include <TMB.hpp>

// Minus the log density of shares that were given independent lognormal errors, and then rescaled.
template <class Type>
Type logistic_normal(vector<Type> shares, vector<Type> expected, Type sd) {
  vector<Type> error = log(shares) - log(expected);
  error -= error.mean();
  int n = error.size();
  return (n - 1) * log(sd * sqrt(2 * M_PI)) + log(Type(n)) / 2 +
         (error * error).sum() / (2 * sd * sd) + log(shares).sum();
}

template <class Type>
Type objective_function<Type>::operator()() {
  using namespace density;
  DATA_VECTOR(log_landings);
  DATA_MATRIX(aged_catch);    // ages by years
  DATA_MATRIX(log_index);     // years by surveys
  DATA_ARRAY(survey_shares);  // ages by years by surveys
  DATA_VECTOR(survey_time);
  DATA_VECTOR(weight);
  DATA_VECTOR(maturity);
  DATA_SCALAR(M);
  DATA_SCALAR(sd_landings);
  DATA_SCALAR(sd_index);
  PARAMETER_VECTOR(log_F);
  PARAMETER_VECTOR(log_first_N);
  PARAMETER(mean_log_recruits);
  PARAMETER_VECTOR(log_sd_N);     // recruits, then survivors
  PARAMETER_VECTOR(fleet_curve);  // logs of the age at half selection, and of the slope
  PARAMETER(log_sd_curve);
  PARAMETER(logit_rho_curve);
  PARAMETER_MATRIX(survey_curve);
  PARAMETER_VECTOR(log_q);
  PARAMETER_VECTOR(log_sd_shares);
  PARAMETER_MATRIX(log_N);  // from the second year
  PARAMETER_MATRIX(curve_shift);

  int ages = weight.size(), years = log_F.size(), oldest = ages - 1;
  vector<Type> age(ages);
  for (int a = 0; a < ages; a++) age(a) = a + 1;
  auto selectivity = [&](Type log_half, Type log_slope) -> vector<Type> {
    return Type(1) / (Type(1) + exp(exp(log_slope) * (exp(log_half) - age)));
  };

  Type nll = 0;
  for (int k = 0; k < 2; k++)
    nll +=
        SCALE(AR1(invlogit(logit_rho_curve)), exp(log_sd_curve))(vector<Type>(curve_shift.col(k)));

  vector<Type> N = exp(log_first_N), log_ssb(years);
  for (int y = 0; y < years; y++) {
    vector<Type> F = exp(log_F(y)) * selectivity(fleet_curve(0) + curve_shift(y, 0),
                                                 fleet_curve(1) + curve_shift(y, 1));
    vector<Type> Z = F + M;
    vector<Type> caught = N * F / Z * (Type(1) - exp(-Z));
    nll -= dnorm(log_landings(y), log((caught * weight).sum()), sd_landings, true);
    nll -= dmultinom(vector<Type>(aged_catch.col(y)), vector<Type>(caught / caught.sum()), true);

    for (int s = 0; s < log_q.size(); s++) {
      vector<Type> seen =
          N * exp(-survey_time(s) * Z) * selectivity(survey_curve(s, 0), survey_curve(s, 1));
      vector<Type> shares(ages);
      for (int a = 0; a < ages; a++) shares(a) = survey_shares(a, y, s);
      nll -= dnorm(log_index(y, s), log_q(s) + log(seen.sum()), sd_index, true);
      nll += logistic_normal(shares, vector<Type>(seen / seen.sum()), exp(log_sd_shares(s)));
    }
    log_ssb(y) = log((N * weight * maturity).sum());

    if (y + 1 == years) break;
    vector<Type> left = N * exp(-Z);
    left(oldest - 1) += left(oldest);
    nll -= dnorm(log_N(0, y), mean_log_recruits, exp(log_sd_N(0)), true);
    for (int a = 1; a < ages; a++)
      nll -= dnorm(log_N(a, y), log(left(a - 1)), exp(log_sd_N(1)), true);
    N = exp(vector<Type>(log_N.col(y)));
  }

  ADREPORT(log_ssb);
  return nll;
}
