// A survey index: Tweedie catches on a lasting spatial field and an independent field for each
// year.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  using namespace density;
  DATA_VECTOR(catches);
  DATA_MATRIX(X);  // a column for each year, then depth and its square
  DATA_FACTOR(year);
  DATA_SPARSE_MATRIX(to_tows);
  DATA_SPARSE_MATRIX(to_cells);
  DATA_MATRIX(cell_depth);
  DATA_SCALAR(cell_area);
  DATA_STRUCT(spde, R_inla::spde_t);
  PARAMETER_VECTOR(beta);
  PARAMETER(log_kappa);
  PARAMETER(log_tau_lasting);
  PARAMETER(log_tau_yearly);
  PARAMETER(log_phi);
  PARAMETER(logit_power);
  PARAMETER_VECTOR(lasting);
  PARAMETER_ARRAY(yearly);

  int years = yearly.cols();
  Eigen::SparseMatrix<Type> Q = R_inla::Q_spde(spde, exp(log_kappa));
  GMRF_t<Type> field(Q);
  Type nll = SCALE(field, exp(-log_tau_lasting))(lasting);
  for (int t = 0; t < years; t++) nll += SCALE(field, exp(-log_tau_yearly))(yearly.col(t));

  matrix<Type> at_tows(catches.size(), years);
  vector<Type> depth_beta = beta.tail(cell_depth.cols()), log_total(years);
  vector<Type> depth_effect = cell_depth * depth_beta;
  for (int t = 0; t < years; t++) {
    vector<Type> both = lasting + vector<Type>(yearly.col(t));
    vector<Type> tows = to_tows * both, cells = to_cells * both;
    at_tows.col(t) = tows;
    log_total(t) = log(cell_area * exp(beta(t) + depth_effect + cells).sum());
  }

  vector<Type> eta = X * beta;
  Type phi = exp(log_phi), power = 1 + invlogit(logit_power);
  for (int i = 0; i < catches.size(); i++)
    nll -= dtweedie(catches(i), exp(eta(i) + at_tows(i, year(i))), phi, power, true);

  Type range = sqrt(Type(8)) / exp(log_kappa);
  ADREPORT(log_total);
  ADREPORT(range);
  return nll;
}
