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
