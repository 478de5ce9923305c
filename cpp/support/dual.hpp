#pragma once

namespace tmbci {

// A number and its derivative. Nested, it gives higher orders.
template <class T>
struct Dual {
  Dual(double constant = 0) : value(constant), slope(0.0) {}
  Dual(T value, T slope) : value(value), slope(slope) {}
  T value, slope;
  Dual operator-() const { return {-value, -slope}; }
  Dual operator+(Dual b) const { return {value + b.value, slope + b.slope}; }
  Dual operator-(Dual b) const { return {value - b.value, slope - b.slope}; }
  void operator-=(Dual b) { *this = *this - b; }
  Dual operator*(Dual b) const { return {value * b.value, slope * b.value + value * b.slope}; }
  Dual operator/(Dual b) const {
    const T ratio = value / b.value;
    return {ratio, (slope - ratio * b.slope) / b.value};
  }
};

}  // namespace tmbci
