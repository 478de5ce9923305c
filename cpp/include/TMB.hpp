// The header that a TMB template includes: the macros that tie it to its inputs and outputs.
#pragma once

#include "tmbci/prelude.hpp"

#define TMB_OBJECTIVE_PTR this

// Each declares a local variable from the input of the same name.
#define TMBCI_INPUT(macro, type, name, role) \
  type name(tmbci::input<type>(#macro, #name, tmbci::Role::role));

#define PARAMETER(name) TMBCI_INPUT(PARAMETER, Type, name, Parameter)
#define PARAMETER_VECTOR(name) \
  TMBCI_INPUT(PARAMETER_VECTOR, tmbutils::vector<Type>, name, Parameter)
#define PARAMETER_MATRIX(name) \
  TMBCI_INPUT(PARAMETER_MATRIX, tmbutils::matrix<Type>, name, Parameter)
#define PARAMETER_ARRAY(name) TMBCI_INPUT(PARAMETER_ARRAY, tmbutils::array<Type>, name, Parameter)

#define DATA_SCALAR(name) TMBCI_INPUT(DATA_SCALAR, Type, name, Data)
#define DATA_VECTOR(name) TMBCI_INPUT(DATA_VECTOR, tmbutils::vector<Type>, name, Either)
#define DATA_MATRIX(name) TMBCI_INPUT(DATA_MATRIX, tmbutils::matrix<Type>, name, Data)
#define DATA_ARRAY(name) TMBCI_INPUT(DATA_ARRAY, tmbutils::array<Type>, name, Either)
#define DATA_INTEGER(name) TMBCI_INPUT(DATA_INTEGER, int, name, Data)
#define DATA_IVECTOR(name) TMBCI_INPUT(DATA_IVECTOR, tmbutils::vector<int>, name, Data)
#define DATA_FACTOR(name) TMBCI_INPUT(DATA_FACTOR, tmbutils::vector<int>, name, Data)
#define DATA_IMATRIX(name) TMBCI_INPUT(DATA_IMATRIX, tmbutils::matrix<int>, name, Data)
#define DATA_IARRAY(name) TMBCI_INPUT(DATA_IARRAY, tmbutils::array<int>, name, Data)
#define DATA_STRING(name) TMBCI_INPUT(DATA_STRING, std::string, name, Data)
#define DATA_SPARSE_MATRIX(name) \
  TMBCI_INPUT(DATA_SPARSE_MATRIX, Eigen::SparseMatrix<Type>, name, Data)
#define DATA_STRUCT(name, structure) structure<Type> name(tmbci::structured_input(#name));

#define DATA_VECTOR_INDICATOR(name, observations) \
  data_indicator<tmbutils::vector<Type>> name(    \
      tmbci::indicator<tmbutils::vector<Type>>("DATA_VECTOR_INDICATOR", #name, observations));
#define DATA_ARRAY_INDICATOR(name, observations) \
  data_indicator<tmbutils::array<Type>> name(    \
      tmbci::indicator<tmbutils::array<Type>>("DATA_ARRAY_INDICATOR", #name, observations));

// A model with new data is recorded afresh, so every item is always up to date.
#define DATA_UPDATE(name) (void)(name);
#define NLEVELS(name) tmbci::levels(#name)

#define REPORT(...)                           \
  {                                           \
    tmbci::report(#__VA_ARGS__, __VA_ARGS__); \
  }
#define ADREPORT(...)                           \
  {                                             \
    tmbci::adreport(#__VA_ARGS__, __VA_ARGS__); \
  }
#define SIMULATE if (isDouble<Type>::value && TMB_OBJECTIVE_PTR->do_simulate)

// A template runs serially. The core shares its terms among threads afterwards.
#define PARALLEL_REGION if (true)
