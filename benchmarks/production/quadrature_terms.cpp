// Line-transect distance sampling, with a hazard-rate detection function whose scale has
// covariates.
#include <TMB.hpp>

template <class Type>
struct Detection {
  Type log_scale, shape;
  Type operator()(Type distance) { return 1 - exp(-exp(shape * (log_scale - log(distance)))); }
};

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(distance);
  DATA_MATRIX(X);
  DATA_SCALAR(nearest);
  DATA_SCALAR(farthest);
  PARAMETER_VECTOR(beta);
  PARAMETER(log_shape);

  vector<Type> log_scale = X * beta;
  Type nll = 0, abundance = 0;
  for (int i = 0; i < distance.size(); i++) {
    Detection<Type> detection = {log_scale(i), exp(log_shape)};
    Type strip = romberg::integrate(detection, nearest, farthest);
    nll -= log(detection(distance(i)) / strip);
    abundance += (farthest - nearest) / strip;
  }

  ADREPORT(abundance);
  return nll;
}
