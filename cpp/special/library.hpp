// Function values from SciPy's C interface. The bindings supply the addresses at import.
#pragma once

#include <functional>

namespace tmbci::special::library {

// For a routine that SciPy does not export in a known form: the same values, far more slowly.
inline double (*fallback)(const char* name, std::initializer_list<double> x);

// Cython appends an int to every signature.
template <class... Doubles>
struct Routine {
  double (*address)(Doubles..., int) = nullptr;
  const char* name = nullptr;
  double operator()(Doubles... x) const {
    return address ? address(x..., 0) : fallback(name, {x...});
  }
};

inline Routine<double> log_ndtr, erfcx, ndtri, ndtri_exp;
inline Routine<double, double> gammainc, gammaincc, gammaincinv, iv, jv, kv, yv, ive, kve;
inline Routine<double, double, double> betainc, betaincc;

// `find(name, arity)` gives the routine of that name which takes and returns doubles, or null.
inline void load(const std::function<void*(const char*, int)>& find) {
  const auto set = [&](auto& routine, const char* name, int arity) {
    routine.address = reinterpret_cast<decltype(routine.address)>(find(name, arity));
    routine.name = name;
  };
  set(log_ndtr, "log_ndtr", 1), set(ndtri, "ndtri", 1), set(ndtri_exp, "ndtri_exp", 1);
  set(erfcx, "erfcx", 1);
  set(gammainc, "gammainc", 2), set(gammaincc, "gammaincc", 2), set(gammaincinv, "gammaincinv", 2);
  set(iv, "iv", 2), set(jv, "jv", 2), set(kv, "kv", 2), set(yv, "yv", 2);
  set(ive, "ive", 2), set(kve, "kve", 2);
  set(betainc, "betainc", 3), set(betaincc, "betaincc", 3);
}

}  // namespace tmbci::special::library
