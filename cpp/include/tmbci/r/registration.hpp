// How a package tells R of its routines. Here it does nothing, and leaves no trace in the library,
// so a table may name functions that the package's other files define.
#pragma once

using DL_FUNC = void* (*)();
struct DllInfo;
struct R_CallMethodDef {
  const char* name;
  DL_FUNC fun;
  int numArgs;
};

#define TMBCI_IDLE(name)                                         \
  template <class... Arguments>                                  \
  inline __attribute__((always_inline)) int name(Arguments...) { \
    return 1;                                                    \
  }
TMBCI_IDLE(R_registerRoutines)
TMBCI_IDLE(R_useDynamicSymbols)
TMBCI_IDLE(R_forceSymbols)
TMBCI_IDLE(R_RegisterCCallable)
#undef TMBCI_IDLE

#define TMB_CALLDEFS {"tmbci", nullptr, 0}
#define TMB_CCALLABLES(package)
