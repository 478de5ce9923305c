// A = L L', by the multifrontal method. Block 1 of a front is its pivots, block 2 its rows below.
#pragma once

#include <cstdlib>
#include <functional>

#include "sparse/cholesky.hpp"
#include "sparse/quads.hpp"

namespace tmbci {

class Supernodal final : public Cholesky {
 public:
  explicit Supernodal(std::shared_ptr<const Analysis> analysis);

  bool factorise(const double* values) override;
  double log_determinant() const override;
  void selected_inverse(double* out) override { invert(out, nullptr); }
  void selected_inverse_tangent(const double* values, const double* E, double* out) override;

 private:
  // Memory that starts on a line of the cache. Growing loses its contents.
  class Buffer {
   public:
    double* data() const { return data_.get(); }
    double* reserve(std::size_t size);

   private:
    static constexpr std::align_val_t kLine{64};
    struct Free {
      void operator()(double* data) const { operator delete(data, kLine); }
    };
    std::unique_ptr<double, Free> data_;
    std::size_t size_ = 0;
  };
  // Consecutive supernodes that one thread takes. Only the last may have a parent elsewhere.
  struct Branch {
    int first, last;
    Buffer front;  // of the last
  };

  void substitute_in_order(double* x, bool both) const override;
  double log_pivot(int place) const override;
  void substitute_forward(double* x) const override;
  double* gather_front(const Supernode& node, const double* x) const;
  void substitute_columns(double* x, int columns, bool both) override;
  void substitute_rows(quads::View X, int rows, bool both) const;

  void share_out();
  void share_branches(const std::function<void(const Branch&, int)>& work);
  Buffer& buffer(int s, int worker);
  quads::Pivots pivots(const Supernode& node) const;

  void assemble(const Supernode& node, const double* values);
  bool eliminate(int s, int worker, const double* values);
  void pass_up(int s, int worker, const double* values);

  // `panels`, if given, gets all of the inverse that lies in the factor's pattern.
  void invert(double* out, double* panels);
  void pass_down(int s, int worker);
  void invert(int s, int worker, double* out, double* panels);

  const std::vector<Supernode>& nodes_;
  Buffer factor_;
  mutable std::vector<double> reciprocals_, local_;
  int threads_ = 0;
  std::vector<Branch> branches_;            // the costliest first
  std::vector<int> branch_of_;              // or -1 in the trunk, which is the rest of the tree
  std::vector<std::vector<Buffer>> slots_;  // of each worker, and last of the trunk
};

}  // namespace tmbci
