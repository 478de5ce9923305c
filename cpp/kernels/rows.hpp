// Long affine expressions u = A psi + b, and the chain rule through them. Kernels see the states
// z = (psi, u); a second derivative w between states r and s adds w (a_r a_s' + a_s a_r') to H,
// where a is a row of A, or a unit vector for a random effect.
#pragma once

#include <unordered_map>

#include "sparse/pattern.hpp"
#include "tape/lower.hpp"

namespace tmbci {

class Rows {
 public:
  // A and b at given coefficients, their adjoints, and scratch space.
  template <class Real>
  struct State {
    std::vector<Real> A, b, A_bar, b_bar, left, right, block, product;
  };

  Rows(const AffineRows& rows, int random);
  int size() const { return support_of_.size(); }

  // Setting up: `link` numbers the second derivatives that involve a row, whose weights are w.
  int link(int state, int other);
  int links() const { return links_; }
  template <class Add>
  void for_each_entry(Add add) const {
    for (const Tile& tile : tiles_)
      for (int j : supports_[tile.right])
        for (int i : supports_[tile.left]) add(i, j);
  }
  void locate(const Pattern& pattern);
  // Calls visit(index) for the random effects that the rows read.
  template <class Visit>
  void for_each_effect(Visit visit) const {
    for (const std::vector<int>& support : supports_)
      for (int j : support) visit(j);
  }

  template <class Real>
  void set_coefficients(const Real* coefficients, State<Real>& state) const;
  // Fills in the rows of z from its effects, with or without b.
  template <class Real>
  void expand(const State<Real>& state, Real* z, bool offset) const;
  // Adds A' z_bar[rows] to z_bar[effects].
  template <class Real>
  void contract(const State<Real>& state, Real* z_bar) const;
  template <class Real>
  void add_hessian(State<Real>& state, const Real* w, Real* H) const;

  // Adjoints of `expand` in A and b, and of `add_hessian` in w and A.
  template <class Real>
  void pull_back_expand(State<Real>& state, const Real* z, const Real* z_bar, bool offset) const;
  template <class Real>
  void pull_back_hessian(State<Real>& state, const Real* w, const Real* H_bar, Real* w_bar) const;
  // Moves the adjoints of A and b to the coefficients.
  template <class Real>
  void collect(State<Real>& state, Real* coefficient_bar) const;

  bool has_huge_entry(const State<double>& state) const;

 private:
  // An array that is base + sum of scale * coefficient.
  struct Linear {
    struct Part {
      std::size_t position;
      int coefficient;
      double scale;
    };
    std::vector<double> base;
    std::vector<Part> parts;
    void add(std::size_t position, const AffineRows::Entry& entry);
    template <class Real>
    void evaluate(const Real* coefficients, std::vector<Real>& out) const;
    template <class Real>
    void collect(std::vector<Real>& bar, Real* coefficient_bar) const;
  };
  struct Link {
    int row, other, index;  // two states, and the place in w
    double share() const { return row == other ? 0.5 : 1; }
  };
  // The links between the states of two supports: one dense product.
  struct Tile {
    int left, right;
    std::vector<Link> links;
    std::vector<int> positions;  // in H, of the left by right block
  };

  void assign_supports(const AffineRows& rows);
  int support_of_state(int state);
  template <class Real>
  const Real* values(const State<Real>& state, int index) const;
  template <class Real, class Visit>
  void for_each_batch(const Tile& tile, State<Real>& state, Visit visit) const;

  int random_, links_ = 0;
  std::vector<std::vector<int>> supports_;  // sorted sets of random effects
  std::vector<int> support_of_, unit_support_of_, own_link_;
  std::vector<std::size_t> offsets_;  // of each row in A, where it is padded to its support
  Linear A_, b_;
  std::vector<Tile> tiles_;
  std::unordered_map<std::uint64_t, int> tile_of_, link_of_;
};

}  // namespace tmbci
