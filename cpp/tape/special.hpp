// Special functions of up to three arguments, with their partial derivatives to third order.
#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "special/functions.hpp"
#include "tmbci/abi.h"

namespace tmbci {

// One partial derivative. `orders` holds two bits per argument: how often it is differentiated.
struct Derivative {
  Special function;
  int orders = 0;

  static Derivative unpack(std::uint16_t bits) { return {Special(bits >> 6), bits & 63}; }
  std::uint16_t pack() const { return int(function) << 6 | orders; }
  int order() const { return (orders & 3) + (orders >> 2 & 3) + (orders >> 4); }
  Derivative along(int argument) const { return {function, orders + (1 << 2 * argument)}; }
};

// Indexed by Derivative::orders.
using special::Derivatives;

int arity_of(Special function);

// Adds a function that a template defines. It stays for the life of the process.
Special add_special(int arity, std::function<special::Function> differentiate);

// In the order of the enumeration.
std::vector<std::string_view> special_names();

// Fills at least the derivatives of total order up to `order`, which is at most 3.
void differentiate(Special function, const double* x, int order, Derivatives& out);

inline double evaluate(Derivative derivative, const double* x) {
  Derivatives all;
  differentiate(derivative.function, x, derivative.order(), all);
  return all[derivative.orders];
}

}  // namespace tmbci
