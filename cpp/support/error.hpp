#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace tmbci {

// Each becomes the Python exception of the same name; Error becomes TmbciError.
struct Error : std::runtime_error {
  using std::runtime_error::runtime_error;
};
struct InputError : Error {
  using Error::Error;
};
struct TemplateError : Error {
  using Error::Error;
};

template <class... Parts>
std::string join(const Parts&... parts) {
  std::ostringstream text;
  text.precision(15);
  (text << ... << parts);
  return text.str();
}

}  // namespace tmbci
