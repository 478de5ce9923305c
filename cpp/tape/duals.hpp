// Numbers with their mixed derivatives along several directions, as flat arrays.
#pragma once

#include <vector>

namespace tmbci {

// Each number is a Dual nested `order` deep, and so has 2^order coefficients. Coefficient c is its
// derivative along the directions whose bits are set in c.
class Duals {
 public:
  // Without `values`, zeros. With them, numbers that do not move.
  Duals(int order, std::size_t size, const double* values = nullptr)
      : order_(order), coefficients_(size << order) {
    for (std::size_t i = 0; values && i < size; i++) *(*this)[i] = values[i];
  }
  // Adds a last direction, along which `values` move by `slopes`.
  Duals(const Duals& values, const Duals& slopes) : Duals(values.order_ + 1, values.size()) {
    for (std::size_t i = 0; i < size(); i++)
      for (int c = 0, half = values.width(); c < half; c++)
        (*this)[i][c] = values[i][c], (*this)[i][half + c] = slopes[i][c];
  }
  // The numbers of one, followed by those of the other.
  friend Duals operator|(Duals a, const Duals& b) {
    a.coefficients_.insert(a.coefficients_.end(), b.coefficients_.begin(), b.coefficients_.end());
    return a;
  }

  int order() const { return order_; }
  int width() const { return 1 << order_; }
  std::size_t size() const { return coefficients_.size() >> order_; }
  double* operator[](std::size_t i) { return coefficients_.data() + (i << order_); }
  const double* operator[](std::size_t i) const { return coefficients_.data() + (i << order_); }

  // What the second constructor joins.
  Duals values() const { return part(0, size(), order_ - 1, 0); }
  Duals slopes() const { return part(0, size(), order_ - 1, width() / 2); }
  Duals segment(std::size_t first, std::size_t n) const { return part(first, n, order_, 0); }
  // Writes coefficient c of each number.
  void copy(int c, double* out) const {
    for (std::size_t i = 0; i < size(); i++) out[i] = (*this)[i][c];
  }

 private:
  Duals part(std::size_t first, std::size_t n, int order, int offset) const {
    Duals out(order, n);
    for (std::size_t i = 0; i < n; i++)
      for (int c = 0; c < out.width(); c++) out[i][c] = (*this)[first + i][offset + c];
    return out;
  }

  int order_;
  std::vector<double> coefficients_;
};

}  // namespace tmbci
