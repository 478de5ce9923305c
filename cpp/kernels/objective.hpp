// A lowered sum with its kernels, and the place in the sparse Hessian of every second derivative.
// It never changes, so any number of evaluators may share it.
#pragma once

#include "kernels/general.hpp"
#include "kernels/kernels.hpp"
#include "kernels/rows.hpp"
#include "kernels/schedule.hpp"

namespace tmbci {

struct Objective {
  struct Terms : Group {
    std::shared_ptr<const Kernels> kernels;
    // Per Hessian entry of the kernel, positions in H, which is followed by the rows' links.
    std::vector<Indices> slots;
  };

  explicit Objective(Lowered lowered);

  // The parameters on which the sum does not depend.
  std::vector<int> unused_fixed() const;
  std::vector<int> unused_random() const;

  int fixed, random;
  double constant;
  bool quadratic;  // in the random effects
  Subtape coefficients;
  Schedule schedule;  // of the coefficients
  std::vector<Terms> groups;
  Rows rows;
  General general;
  Pattern pattern;

 private:
  template <class Visit>
  void for_each_second_derivative(Visit visit);
};

}  // namespace tmbci
