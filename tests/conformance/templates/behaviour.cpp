// A hidden Markov model of steps and turns, with a random effect of each animal on switching.
#include <TMB.hpp>
#include <memory>

template <class Type>
class Dist {
 public:
  virtual ~Dist() {}
  virtual vector<Type> invlink(const vector<Type>& wpar) = 0;
  virtual Type pdf(const Type& x, const vector<Type>& par, const bool& logpdf) = 0;
};

template <class Type>
class Gamma2 : public Dist<Type> {
 public:
  vector<Type> invlink(const vector<Type>& wpar) { return exp(wpar); }
  Type pdf(const Type& x, const vector<Type>& par, const bool& logpdf) {
    Type scale = par(1) * par(1) / par(0);
    return dgamma(x, par(0) / scale, scale, logpdf);
  }
};

template <class Type>
class VonMises : public Dist<Type> {
 public:
  vector<Type> invlink(const vector<Type>& wpar) {
    vector<Type> par(2);
    par << wpar(0), exp(wpar(1));
    return par;
  }
  Type pdf(const Type& x, const vector<Type>& par, const bool& logpdf) {
    Type val = exp(par(1) * cos(x - par(0))) / (2 * M_PI * besselI(par(1), Type(0)));
    return logpdf ? log(val) : val;
  }
};

template <class Type>
std::unique_ptr<Dist<Type> > dist_generator(const int& code) {
  switch (code) {
    case 0: return std::unique_ptr<Dist<Type> >(new Gamma2<Type>);
    case 1: return std::unique_ptr<Dist<Type> >(new VonMises<Type>);
    default: throw std::runtime_error("Unknown distribution");
  }
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(ID);
  DATA_MATRIX(data);
  DATA_IVECTOR(distcode);
  PARAMETER_ARRAY(coeff_obs);  // parameter, state, variable
  PARAMETER_VECTOR(coeff_hid);
  PARAMETER(log_sd);
  PARAMETER_VECTOR(animal);

  int n = data.rows(), n_states = coeff_obs.dim[1];
  matrix<Type> prob(n, n_states);
  prob.setOnes();
  for (int var = 0; var < distcode.size(); var++) {
    std::unique_ptr<Dist<Type> > obsdist = dist_generator<Type>(distcode(var));
    for (int s = 0; s < n_states; s++) {
      vector<Type> par = obsdist->invlink(coeff_obs.col(var).col(s));
      for (int i = 0; i < n; i++)
        if (!R_IsNA(asDouble(data(i, var)))) prob(i, s) *= obsdist->pdf(data(i, var), par, false);
    }
  }

  Type llk = dnorm(animal, 0, exp(log_sd), true).sum();
  matrix<Type> phi(1, n_states), tpm(n_states, n_states), I = matrix<Type>::Identity(n_states, n_states);
  for (int i = 0; i < n; i++) {
    if (i == 0 || ID(i - 1) != ID(i)) {
      int cur = 0;
      for (int j = 0; j < n_states; j++) {
        for (int k = 0; k < n_states; k++) tpm(j, k) = j == k ? Type(1) : exp(coeff_hid(cur++) + animal(CppAD::Integer(ID(i))));
        tpm.row(j) /= tpm.row(j).sum();
      }
      matrix<Type> system = (I - tpm).array() + 1;
      phi = system.inverse().colwise().sum();
    }
    phi = (phi.array() * prob.row(i).array()).matrix();
    Type sumphi = phi.sum();
    llk += log(sumphi);
    phi = phi * tpm / sumphi;
  }
  REPORT(tpm);
  ADREPORT(tpm);
  return -llk;
}
