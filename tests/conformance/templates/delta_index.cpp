// A spatio-temporal index of abundance: encounters and gamma catch rates on an anisotropic mesh.
#include <TMB.hpp>
#include <Eigen/Eigenvalues>

template<class Type>
struct options_list {
  vector<int> Options;
  matrix<Type> yearbounds_zz;
  options_list(SEXP x){
    Options = asVector<int>(getListElement(x,"Options"));
    yearbounds_zz = asMatrix<Type>(getListElement(x,"yearbounds_zz"));
  }
};

template<class Type>
matrix<Type> gmrf_by_category_nll( int n_f, array<Type> gmrf_input_sf, Type logtau, density::GMRF_t<Type> gmrf_Q, Type &jnll_pointer, objective_function<Type>* of ){
  using namespace density;
  matrix<Type> gmrf_sc( gmrf_input_sf.rows(), n_f );
  for( int f=0; f<n_f; f++ ){
    jnll_pointer += gmrf_Q( gmrf_input_sf.col(f) );
    if( isDouble<Type>::value && of->do_simulate ) gmrf_input_sf.col(f) = gmrf_Q.simulate();
    gmrf_sc.col(f) = gmrf_input_sf.col(f) / exp(logtau);
  }
  return gmrf_sc;
}

template<class Type>
Type objective_function<Type>::operator() ()
{
  using namespace R_inla;
  using namespace Eigen;
  using namespace density;
  DATA_INTEGER(n_t);
  DATA_STRUCT(Options_list, options_list);
  DATA_VECTOR(b_i);
  DATA_FACTOR(t_i);
  DATA_IMATRIX(Ais_ij);
  DATA_VECTOR(Ais_x);
  DATA_VECTOR(a_s);
  DATA_STRUCT(spde_aniso, spde_aniso_t);
  PARAMETER_VECTOR(ln_H_input);
  PARAMETER_MATRIX(beta_tz);
  PARAMETER(logkappa);
  PARAMETER_VECTOR(logtau);
  PARAMETER(logSigmaM);
  PARAMETER_ARRAY(Omegainput_sf);
  PARAMETER_ARRAY(Epsiloninput_st);

  vector<Type> jnll_comp(3);
  jnll_comp.setZero();
  matrix<Type> H(2,2);
  H(0,0) = exp(ln_H_input(0));
  H(1,0) = ln_H_input(1);
  H(0,1) = ln_H_input(1);
  H(1,1) = (1+ln_H_input(1)*ln_H_input(1)) / exp(ln_H_input(0));
  Eigen::SparseMatrix<Type> Q( spde_aniso.n_s, spde_aniso.n_s );
  GMRF_t<Type> gmrf_Q;
  Q = Q_spde(spde_aniso, exp(logkappa), H);
  gmrf_Q = GMRF( Q, bool(Options_list.Options(0)) );
  matrix<Type> Omega_sc = gmrf_by_category_nll(1, Omegainput_sf, logtau(0), gmrf_Q, jnll_comp(0), this);
  matrix<Type> Epsilon_st = gmrf_by_category_nll(n_t, Epsiloninput_st, logtau(1), gmrf_Q, jnll_comp(1), this);

  vector<Type> P_i( b_i.size() );
  P_i.setZero();
  for( int Arow=0; Arow<Ais_ij.rows(); Arow++ ){
    int i = Ais_ij(Arow,0), s = Ais_ij(Arow,1);
    P_i(i) += Ais_x(Arow) * (Omega_sc(s,0) + Epsilon_st(s,t_i(i)));
  }
  for( int i=0; i<b_i.size(); i++ ){
    Type log_n = beta_tz(t_i(i),0) + P_i(i), log_one_minus_R1 = -exp(log_n);
    Type log_R1 = logspace_sub( log(Type(1.0)), log_one_minus_R1 );
    Type R2 = exp( log_n - log_R1 + beta_tz(t_i(i),1) );
    if( b_i(i) > 0 ) jnll_comp(2) -= log_R1 + dgamma(b_i(i), 1/pow(exp(logSigmaM),2), R2*pow(exp(logSigmaM),2), true);
    else jnll_comp(2) -= log_one_minus_R1;
  }

  array<Type> D_st( a_s.size(), n_t );
  vector<Type> Index_t( n_t );
  for( int t=0; t<n_t; t++ ){
    D_st.col(t) = (Omega_sc.col(0) + Epsilon_st.col(t)).array() + beta_tz.row(t).sum();
    Index_t(t) = (exp(D_st.col(t)) * a_s).sum();
  }
  int first = CppAD::Integer(Options_list.yearbounds_zz(0,0));
  Type Range_raw = sqrt(8) / exp( logkappa );
  REPORT( Q ); REPORT( D_st ); REPORT( jnll_comp );
  ADREPORT( log(Index_t) );
  ADREPORT( Index_t / Index_t(first) );
  ADREPORT( Range_raw );
  return jnll_comp.sum();
}
