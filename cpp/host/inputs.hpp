// Finds the input that a macro asks for, and checks that it is what the macro expects.
#pragma once

#include "host/value.hpp"

namespace tmbci {

// Both are lists. Parameters have their full shape, whatever the map.
struct Inputs {
  ValuePtr data, parameters;

  // Throws an InputError that names the item and the rule.
  const Item& find(const Request& request) const;
};

// Throws an InputError that names the first element that no int holds.
void check_integers(const Item& item, const std::string& reader, bool allow_missing);

}  // namespace tmbci
