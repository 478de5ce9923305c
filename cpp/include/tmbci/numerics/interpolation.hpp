// A smooth function of two variables from a table, as a weighted mean of the entries nearby.
#pragma once

#include "tmbci/containers/vectorize.hpp"
#include "tmbci/numerics/user_atomic.hpp"

namespace tmbci {

// From a place in index units, and the number of a table of (rows, columns, radius, entries).
struct Smoother {
  static constexpr const char* kMask = "110";

  // g(1 - g(d / radius)), with g(t) = (1 + cos(pi t)) / 2. Near a node, 1 - g = sin^2 comes from
  // its series in d^2, since d itself has no derivatives there.
  template <class Float>
  static Float weight(Float square, double radius) {
    const Float s = square * (M_PI_2 * M_PI_2 / (radius * radius));
    const Float rest =
        s < 1e-4 ? s * (1 - s * (1. / 3 - s * (2. / 45 - s / 315))) : pow(sin(sqrt(s)), 2);
    return pow(cos(M_PI_2 * rest), 2);
  }

  template <class Float>
  static Float value(const CppAD::vector<Float>& x) {
    constexpr double kRounding = 1e-9;  // by which an end of a range may be missed
    const double* table = kept(x[2]);
    const double last_row = table[0] - 1, last_column = table[1] - 1, radius = table[2];
    const double row = tmbci::value(x[0]), column = tmbci::value(x[1]);
    if (!(row >= -kRounding && row <= last_row + kRounding && column >= -kRounding &&
          column <= last_column + kRounding))
      return NAN * (x[0] + x[1]);
    Float total = 0, weights = 0;
    for (Index j = std::max(0.0, std::ceil(column - radius));
         j <= std::min(last_column, column + radius); j++)
      for (Index i = std::max(0.0, std::ceil(row - radius)); i <= std::min(last_row, row + radius);
           i++) {
        const double entry = table[3 + i + Index(table[0]) * j];
        const Float square = pow(x[0] - i, 2) + pow(x[1] - j, 2);
        if (std::isnan(entry) || square > radius * radius) continue;
        const Float w = weight(square, radius);
        total += w * entry, weights += w;
      }
    return total / weights;
  }
};

}  // namespace tmbci

namespace tmbutils {

template <class Type>
struct interpol2D_config {
  interpol2D_config(double R = 2) : R(R) {}
  double R;
  bool safe_check = true;
};

template <class Type>
class interpol2D {
 public:
  // The ranges are the coordinates of the first and the last row, and column.
  interpol2D(const matrix<Type>& table, const vector<Type>& x_range, const vector<Type>& y_range,
             interpol2D_config<Type> config = {})
      : x_range_(x_range), y_range_(y_range), rows_(table.rows()), columns_(table.cols()) {
    if (x_range.size() != 2 || y_range.size() != 2 || !(config.R > 0))
      tmbci::fail("interpol2D needs two ranges of two numbers each, and a positive R.");
    std::vector<double> all{double(rows_), double(columns_), config.R};
    for (tmbci::Index k = 0; k < table.size(); k++) {
      if (config.safe_check && !tmbci::is_constant(table(k)))
        tmbci::fail("The table of interpol2D depends on parameters, but must be constant.");
      all.push_back(tmbci::value(table(k)));
    }
    table_ = tmbci::keep(all);
  }

  // The partial derivative of order nx in x, and ny in y.
  Type operator()(Type x, Type y, int nx = 0, int ny = 0) const { return at(x, y, nx, ny); }
  vector<Type> operator()(const vector<Type>& x, const vector<Type>& y, int nx = 0,
                          int ny = 0) const {
    return tmbci::vectorized<Type>(
        "interpol2D", [&](Type a, Type b) { return at(a, b, nx, ny); }, x, y);
  }

 private:
  template <class Number>
  Number at(Number x, Number y, int nx, int ny) const {
    if (nx > 0 || ny > 0) {
      using Recording = tmbci::Recording<Type>;
      const Recording moving = tmbci::open(nx > 0 ? &x : &y, 1)[0];
      Recording lower =
          nx > 0 ? at<Recording>(moving, y, nx - 1, ny) : at<Recording>(x, moving, 0, ny - 1);
      return tmbci::differentiate<Number>(&lower, 1, 1)(0);
    }
    const Number inputs[] = {(x - x_range_[0]) / (x_range_[1] - x_range_[0]) * (rows_ - 1),
                             (y - y_range_[0]) / (y_range_[1] - y_range_[0]) * (columns_ - 1),
                             table_};
    return tmbci::Bound<tmbci::Smoother>::of(inputs);
  }

  vector<Type> x_range_, y_range_;
  tmbci::Index rows_, columns_;
  double table_;
};

}  // namespace tmbutils
