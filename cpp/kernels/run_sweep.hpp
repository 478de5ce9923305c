// Values and the reverse sweep of a schedule, one run at a time.
#pragma once

#include "kernels/schedule.hpp"
#include "support/wide.hpp"

namespace tmbci {

// Its members are those of a Sweep without random effects.
class RunSweep {
 public:
  explicit RunSweep(const Schedule& schedule);

  void forward(const double* fixed, std::nullptr_t);
  void outputs(double* out) const;
  void reverse(const double* weights, double* fixed_bar);
  Strain strain() const;

 private:
  using Run = Schedule::Run;
  void forward_specials(const Run& run);
  void reverse_specials(const Run& run);
  void differentiate_special(NodeId item, int order, double* value);
  const double* gather(const Schedule::BlockCall& call);
  void reverse_call(const Run& run);

  const Schedule& schedule_;
  LargeArray<double> values_, bars_;
  std::vector<std::array<double, 3>> special_slopes_;
  std::vector<double> inputs_, input_bars_;
};

}  // namespace tmbci
