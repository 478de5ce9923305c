// Special functions of up to three arguments, with their partial derivatives to high orders.
#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "special/functions.hpp"
#include "tmbci/abi.h"

namespace tmbci {

// One partial derivative.
struct Derivative {
  Special function;
  int orders = 0;

  // Packed, seven bits number the orders, and nine the function.
  static constexpr int kFunctions = 1 << 9;
  static Derivative unpack(std::uint16_t bits) {
    return {Special(bits >> 7), kNumbering.orders[bits & 127]};
  }
  std::uint16_t pack() const { return int(function) << 7 | kNumbering.number[orders]; }
  int order() const { return degree_of(orders); }
  Derivative along(int argument) const { return {function, orders + once_in(argument)}; }

 private:
  struct Numbering {
    std::uint16_t orders[128];
    std::uint8_t number[once_in(3)];
  };
  static constexpr Numbering kNumbering = [] {
    Numbering table{};
    int n = 0;
    special::for_each_derivative(kMaxOrder,
                                 [&](int k) { table.orders[n] = k, table.number[k] = n++; });
    return table;
  }();
};

// Indexed by Derivative::orders.
using special::Derivatives, special::DerivativesIn;

int arity_of(Special function);
bool is_built_in(Special function);

// Adds a function that a template defines. It stays for the life of the process, unless there is no
// room. The caller holds the process's lock.
std::optional<Special> add_special(int arity, std::function<special::Function> differentiate,
                                   std::function<special::WideFunction> wide);

// Throws a TemplateError if it is over kMaxOrder.
void check_order(int order);

// In the order of the enumeration.
std::vector<std::string_view> special_names();

// Fills at least the derivatives of total order up to `order`, which is at most kMaxOrder.
void differentiate(Special function, const double* x, int order, Derivatives& out);
void differentiate(Special function, const double* x, int order, DerivativesIn<Wide>& out);

inline double evaluate(Derivative derivative, const double* x) {
  Derivatives all;
  differentiate(derivative.function, x, derivative.order(), all);
  return all[derivative.orders];
}

}  // namespace tmbci
