// Draws new observations, and perhaps new random effects, from a recording's density calls.
// It runs the tape in an order in which each leaf is drawn before anything reads it.
#pragma once

#include "draws/gaussian.hpp"
#include "draws/sources.hpp"

namespace tmbci {

// A failure that a set of addends is to blame for.
struct Refusal {
  enum Reason { Circular, NotQuadratic, NotFinite } reason;
  int set;
};

class Drawer {
 public:
  // The traced items lie end to end, and `starts` has the first slot of each. `constants` has a
  // slot, or -1, for each x of each source: that of an observation that arrives as an integer.
  // The recording must outlive this.
  Drawer(Recording& recording, std::vector<std::int64_t> starts,
         const std::vector<std::int64_t>& constants, bool with_effects);

  // Overwrites the slots and the effects that have a density, and keeps the others.
  void draw(const double* theta, double* psi, double* slots, std::uint64_t seed);

  // For each set of addends: how many terms are drawn from, and the sum of the others.
  std::vector<int> drawn;
  std::vector<NodeId> remainders;
  // The sum that those must have if the laws are to hold: minus the log Jacobians.
  NodeId needed_remainder;
  // Whether each remainder reads a result that an argument of a call is also made from.
  std::vector<bool> shares_arguments() const;
  std::vector<bool> drawn_effects;

 private:
  // To evaluate a node, to draw the x of a source, or to solve one of them for its leaf.
  struct Task {
    enum Kind { Evaluate, Draw, Solve } kind;
    std::uint32_t subject, element;
  };

  bool draws(std::size_t source) const { return !targets_[source].empty(); }
  std::int64_t slot_of(NodeId leaf) const;
  void sum_remainders();
  void plan();
  std::vector<Task> needs(const Task& task) const;
  void evaluate_node(NodeId id, const double* theta, const double* psi, const double* slots);
  void draw_source(std::size_t k);

  Recording& recording_;
  Tracer tracer_;
  const std::vector<std::int64_t> starts_;
  std::vector<Source> sources_;
  std::vector<std::vector<std::int64_t>> targets_;  // per x: a slot, or ~ the index of an effect
  std::unordered_map<std::int64_t, Task> solvers_;  // by target
  std::unordered_map<std::size_t, GaussianForm> forms_;
  std::vector<Task> tasks_;
  std::vector<double> values_;
  std::vector<std::vector<double>> x_;
};

}  // namespace tmbci
