// Members of every dense Eigen expression, which Eigen includes inside its base classes. They
// report a bad index or shape with its numbers, and otherwise do what Eigen's own do.

using Base::operator(), Base::operator[], Base::resize;

// An assignment calls this. Only containers can change their shape, and they have their own.
void resize(Index rows, Index columns) {
  if (rows != this->rows() || columns != this->cols())
    tmbci::bad_shapes("an assignment", this->rows(), this->cols(), rows, columns);
}

#define TMBCI_CHECKED(member, parameters, arguments, ...) \
  decltype(auto) member parameters {                      \
    __VA_ARGS__;                                          \
    return Base::member arguments;                        \
  }                                                       \
  decltype(auto) member parameters const {                \
    __VA_ARGS__;                                          \
    return Base::member arguments;                        \
  }

// clang-format off
TMBCI_CHECKED(operator[], (Index i), (i), tmbci::checked(i, this->size()))
TMBCI_CHECKED(operator(), (Index i), (i), tmbci::checked(i, this->size()))
TMBCI_CHECKED(operator(), (Index i, Index j), (i, j), tmbci::checked(i, this->rows(), "Row"),
              tmbci::checked(j, this->cols(), "Column"))
// clang-format on
#undef TMBCI_CHECKED

// Eigen 3.4.1's min and max refuse our containers, and numbers that are not of the Scalar type.
template <class Number>
using IfNotScalar = std::conditional_t<std::is_same_v<Number, Scalar>, Number*, Number>;
#define TMBCI_LOOSELY(member)                                         \
  template <template <class> class Container>                         \
  auto member(const Container<Scalar>& x) const {                     \
    return this->template member<PropagateFast>(x.derived());         \
  }                                                                   \
  auto member(IfNotScalar<int> x) const { return member(Scalar(x)); } \
  auto member(IfNotScalar<double> x) const { return member(Scalar(x)); }
TMBCI_LOOSELY(min)
TMBCI_LOOSELY(max)
#undef TMBCI_LOOSELY
