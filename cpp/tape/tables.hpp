// Constants that an atomic function reads besides its arguments. One argument holds the number of
// their table, by which any thread can find it.
#pragma once

#include <map>
#include <vector>

namespace tmbci {

class Tables {
 public:
  Tables() = default;
  Tables(const Tables&) = delete;
  ~Tables();

  // Copies a table, unless an equal one is here. Its number is valid for as long as this lives.
  double number_of(const double* values, std::size_t n);
  static const double* values(double number);
  static std::size_t count();  // in the whole process

 private:
  struct ByBits {
    bool operator()(const std::vector<double>& a, const std::vector<double>& b) const;
  };
  std::map<std::vector<double>, std::size_t, ByBits> numbers_;
};

}  // namespace tmbci
