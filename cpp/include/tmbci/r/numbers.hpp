// R's names for special numbers, and its ways to print and to stop.
#pragma once

#include <cfloat>
#include <climits>
#include <ostream>
#include <sstream>

#include "tmbci/scalar/maths.hpp"

inline constexpr double R_NaN = NAN, R_NaReal = NAN, R_PosInf = INFINITY, R_NegInf = -INFINITY;
inline constexpr double PI = M_PI, DOUBLE_EPS = DBL_EPSILON;
inline constexpr int R_NaInt = INT_MIN;
#define NA_REAL R_NaReal
#define NA_INTEGER R_NaInt
#define NA_LOGICAL R_NaInt
enum Rboolean { FALSE, TRUE };

// Python has one missing value, so every NaN counts as NA.
inline int R_IsNA(double x) { return std::isnan(x); }
inline int R_IsNaN(double x) { return std::isnan(x); }
inline int R_finite(double x) { return std::isfinite(x); }
#define ISNA(x) R_IsNA(asDouble(x))
#define ISNAN(x) R_IsNaN(asDouble(x))
#define R_FINITE(x) R_finite(asDouble(x))

namespace tmbci {

// Passes what is written to the core, unbuffered.
class Console : std::streambuf, public std::ostream {
 public:
  Console() : std::ostream(this) {}

 private:
  std::streamsize xsputn(const char* text, std::streamsize n) override {
    host().message(Message::Print, std::string(text, n).c_str());
    return n;
  }
  int overflow(int code) override {
    const char letter = code;
    return xsputn(&letter, 1);
  }
};

inline std::ostream& console() {
  static thread_local Console stream;
  return stream;
}

}  // namespace tmbci

TMBCI_PRINTF(Rprintf, Print, return);
TMBCI_PRINTF(REprintf, Print, return);
TMBCI_PRINTF(Rf_warning, Warning, return);
TMBCI_PRINTF(warning, Warning, return);
TMBCI_FAILS TMBCI_PRINTF(Rf_error, Error, throw tmbci::Stop());
TMBCI_FAILS TMBCI_PRINTF(error, Error, throw tmbci::Stop());

#define Rcout tmbci::console()
#define Rcerr tmbci::console()
inline void R_CheckUserInterrupt() {}
inline void R_FlushConsole() {}
inline void GetRNGstate() {}
inline void PutRNGstate() {}
