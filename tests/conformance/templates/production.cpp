/* Surplus production in continuous time, with a seasonal spline and robust errors. */
#include <TMB.hpp>

template<class Type>
Type predictlogB(const Type &B0, const Type &F, const Type &gamma, const Type &m, const Type &K, const Type &dt, const Type &n, const Type &sdb2)
{
  return log(B0) + (gamma*m/K - gamma*m/K*pow(B0/K, n-1.0) - F - 0.5*sdb2)*dt;
}

template<class Type> Type ilogit(Type x){ return Type(1.0)/(Type(1.0)+exp(-x)); }

template<class Type>
Type posfun(Type x, Type eps, Type &pen){
  pen += CppAD::CondExpLt(x, eps, Type(0.01) * pow(x-eps,2), Type(0));
  return CppAD::CondExpGe(x, eps, x, eps/(Type(2)-x/eps));
}

template<class Type>
Type objective_function<Type>::operator() ()
{
  Type ans=0;
  DATA_SCALAR(dt);
  DATA_VECTOR(obsC); DATA_VECTOR(ic); DATA_VECTOR(nc);
  DATA_VECTOR(obsI); DATA_VECTOR(ii);
  DATA_MATRIX(splinemat);
  DATA_VECTOR(seasonindex);
  DATA_VECTOR(priorn);
  DATA_SCALAR(robflagi);
  DATA_SCALAR(dbg);
  PARAMETER(logm); PARAMETER(logK); PARAMETER(logq); PARAMETER(logn);
  PARAMETER(logsdb); PARAMETER(logsdf); PARAMETER(logsdi); PARAMETER(logsdc);
  PARAMETER_VECTOR(logphi);
  PARAMETER(logitpp);
  PARAMETER_VECTOR(logF);
  PARAMETER_VECTOR(logB);

  int ns = logF.size(), ind;
  Type m = exp(logm), K = exp(logK), n = exp(logn), sdb = exp(logsdb), pen = 0;
  Type gamma = pow(n, n/(n-1.0))/(n-1.0);
  vector<Type> B = exp(logB), logphipar(logphi.size()+1), logFs(ns);
  logphipar(0) = 0.0;
  for(int i=1; i<logphipar.size(); i++){ logphipar(i) = logphi(i-1); }
  vector<Type> seasonspline = splinemat * logphipar;
  if(dbg > 0){ std::cout << "--- DEBUG: K " << K << " spline " << seasonspline << std::endl; }
  if(priorn(2) == 1){ ans -= dnorm(logn, priorn(0), priorn(1), 1); }
  ans -= dnorm(logB(0) - logK, Type(-0.2), Type(0.1), 1);

  for(int i=0; i<ns; i++){
    ind = CppAD::Integer(seasonindex(i));
    logFs(i) = logF(i) + seasonspline(ind);
    if(i == 0) continue;
    ans -= dnorm(logF(i), logF(i-1), sqrt(dt)*exp(logsdf), 1);
    ans -= dnorm(logB(i), predictlogB(B(i-1), exp(logFs(i-1)), gamma, m, K, dt, n, sdb*sdb), sqrt(dt)*sdb, 1);
  }
  vector<Type> Cpred(obsC.size());
  for(int i=0; i<obsC.size(); i++){
    Cpred(i) = 0;
    for(int j=0; j<nc(i); j++){
      ind = CppAD::Integer(ic(i)-1) + j;
      Cpred(i) += exp(logFs(ind))*B(ind)*dt;
    }
    ans -= dnorm(log(posfun(Cpred(i), Type(1e-3), pen)), log(obsC(i)), exp(logsdc), 1);
  }
  Type pp = ilogit(logitpp);
  for(int i=0; i<obsI.size(); i++){
    Type pred = logq + logB(CppAD::Integer(ii(i)-1));
    if(robflagi == 1.0) ans -= log(pp*dnorm(log(obsI(i)), pred, exp(logsdi), 0) + (1.0-pp)*dnorm(log(obsI(i)), pred, 3*exp(logsdi), 0));
  }
  Type Bmsy = K * pow(1.0/n, 1.0/(n-1.0)), sign = 1.0;
  if(n < 1) sign = -1.0;
  Type r = sign * gamma*m/K;
  vector<Type> logBBmsy = logB - log(Bmsy);
  ADREPORT(Bmsy); ADREPORT(r); ADREPORT(logBBmsy);
  REPORT(Cpred);
  return ans + pen;
}
