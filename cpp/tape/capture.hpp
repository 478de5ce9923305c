// Lifts a function off a tape: what a template's functor recorded from its arguments.
#pragma once

#include "tape/subtape.hpp"

namespace tmbci {

// A function of its inputs, which are the arguments and then every other recorded value that the
// functor read. Each is a Random leaf, in order, and any further leaves are constants.
struct Captured {
  Subtape tape;
  int arguments = 0;
  std::vector<Scalar> inputs;  // where it was recorded
};

class Capture {
 public:
  // Writes new arguments, with the values of x.
  Capture(Tape& tape, const Scalar* x, int n, Scalar* arguments);
  Capture(const Capture&) = delete;
  ~Capture() { tape_.stop_keeping_values(); }

  // The function that gives y. It takes time in proportion to what was recorded meanwhile.
  Captured function(const Scalar* y, int m) const;

 private:
  Tape& tape_;
  std::vector<Scalar> x_;
  NodeId first_;  // the arguments are consecutive
};

}  // namespace tmbci
