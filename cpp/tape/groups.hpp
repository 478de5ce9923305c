// Gathers the terms of each shape.
#pragma once

#include <unordered_map>

#include "support/indices.hpp"
#include "tape/shape.hpp"

namespace tmbci {

// One input of a shape, for every term of a group.
struct Column {
  Op source;
  Indices indices;
  std::vector<double> constants;

  // It holds one value for as long as all are equal.
  void push_constant(double value) {
    const int n = indices.size();
    if (n > 0 && constants.size() == 1 && constants[0] == value) {
      indices = Indices(0, 0, n + 1);
      return;
    }
    if (n > 1 && constants.size() == 1) constants.resize(n, constants[0]);
    constants.push_back(value);
    indices = Indices(0, n > 0, n + 1);
  }
};

struct Group {
  Shape shape;
  std::vector<Column> columns;
  int terms = 0;
  int number = 0;  // of its shape, among all that were met
};

class Grouping {
 public:
  // Counts a term in the group of its shape. The caller then extends that group's columns.
  Group& add(const Term& term, const Shape& shape, int states);
  // Drops the groups that are too small to repay a kernel, and returns their terms.
  std::vector<Term> drop_rare();
  std::vector<Group> take();

 private:
  struct Draft {
    Group group;
    int states = 0;
    std::vector<Term> first_terms;
  };
  Draft& draft_for(const Shape& shape, int states);

  std::vector<Draft> drafts_;
  std::unordered_map<std::uint64_t, std::vector<int>> drafts_by_hash_;
  std::array<int, 4> recent_{-1, -1, -1, -1};
};

}  // namespace tmbci
