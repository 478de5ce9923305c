// Finds the input that a macro asks for, and checks that it is what the macro expects.
#pragma once

#include "host/value.hpp"

namespace tmbci {

// Both are lists. Parameters have their full shape, whatever the map.
struct Inputs {
  ValuePtr data, parameters;

  // Throws an InputError that names the item and the rule.
  const Item& find(const Request& request) const;
  // A warning if the macro gets a factor's codes where its labels may be meant, or else nothing.
  std::string doubt(const Request& request) const;
  // The text of a failure, with the data items that hold missing values if one may be its cause.
  std::string with_missing(const std::string& failure, bool crashed) const;
};

// Throws an InputError that names the first element that is neither an int nor missing. What
// came from R passes, since TMB truncates it.
void check_integers(const Item& item, const std::string& reader);

}  // namespace tmbci
