// R's names for special numbers, and its ways to print and to stop.
#pragma once

#include <climits>
#include <ostream>
#include <sstream>

#include "tmbci/scalar/maths.hpp"

inline constexpr double R_NaN = NAN, R_NaReal = NAN, R_PosInf = INFINITY, R_NegInf = -INFINITY;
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

TMBCI_NOINLINE inline void send(Message kind, const char* format, std::va_list arguments) {
  char text[8192];
  std::vsnprintf(text, sizeof text, format, arguments);
  host().message(kind, text);
}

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

#define TMBCI_PRINTF(name, action)                           \
  TMBCI_NOINLINE inline void name(const char* format, ...) { \
    std::va_list arguments;                                  \
    va_start(arguments, format);                             \
    action;                                                  \
    va_end(arguments);                                       \
  }
TMBCI_PRINTF(Rprintf, tmbci::send(tmbci::Message::Print, format, arguments))
TMBCI_PRINTF(REprintf, tmbci::send(tmbci::Message::Print, format, arguments))
TMBCI_PRINTF(Rf_warning, tmbci::send(tmbci::Message::Warning, format, arguments))
TMBCI_PRINTF(warning, tmbci::send(tmbci::Message::Warning, format, arguments))
#undef TMBCI_PRINTF

#define TMBCI_ERROR(name)                                 \
  TMBCI_FAILS inline void name(const char* format, ...) { \
    std::va_list arguments;                               \
    va_start(arguments, format);                          \
    tmbci::record_failure(format, arguments);             \
    va_end(arguments);                                    \
    throw tmbci::Stop();                                  \
  }
TMBCI_ERROR(Rf_error)
TMBCI_ERROR(error)
#undef TMBCI_ERROR

#define Rcout tmbci::console()
#define Rcerr tmbci::console()
inline void R_CheckUserInterrupt() {}
inline void R_FlushConsole() {}
inline void GetRNGstate() {}
inline void PutRNGstate() {}
