#include "host/inputs.hpp"

#include <climits>
#include <cmath>

#include "support/error.hpp"
#include "support/suggest.hpp"

namespace tmbci {
namespace {

std::string describe(ItemKind kind, int rank) {
  switch (kind) {
    case ItemKind::Null: return "None";
    case ItemKind::Sparse: return "a SciPy sparse matrix";
    case ItemKind::Text: return "text";
    case ItemKind::List:
      return "a dict, or a list whose items are not all numbers or rows of one length";
    default:
      return rank == 0   ? "one number"
             : rank == 1 ? "a vector"
             : rank == 2 ? "a matrix"
                         : "an array";
  }
}

std::string describe(const Item& item) {
  std::string text = describe(item.kind, item.rank);
  if (item.kind != ItemKind::Numeric || item.rank == 0) return text;
  for (int k = 0; k < item.rank; k++) text += join(k ? ", " : " of shape (", item.dim[k]);
  return text + (item.rank == 1 ? ",)" : ")");
}

std::string position(const Item& item, std::int64_t flat) {
  std::string text = item.name;
  for (int k = 0; k < item.rank; flat /= item.dim[k++])
    text += join(k ? ", " : "[", flat % item.dim[k]);
  return item.rank ? text + "]" : text;
}

// A single row or column passes for a vector, since no order is in doubt.
bool has_rank(const Item& item, int rank) {
  if (rank == 0) return item.size == 1;
  if (rank == 1)
    return item.size == 0 ||
           std::count_if(item.dim, item.dim + item.rank, [](int n) { return n > 1; }) <= 1;
  return rank < 0 || item.rank == rank;
}

// The place and the value of the first text in an item, or nothing.
std::string find_text(const Item& item, const std::string& place) {
  if (item.kind == ItemKind::Text)
    return join(place, " is the text '", std::string(item.text).substr(0, 60), "'");
  for (std::int64_t k = 0; item.kind == ItemKind::List && k < item.size; k++) {
    const Item& part = *item.items[k];
    const std::string key = *part.name ? join("'", part.name, "'") : join(k);
    if (std::string found = find_text(part, join(place, "[", key, "]")); !found.empty())
      return found;
  }
  return "";
}

}  // namespace

void check_integers(const Item& item, const std::string& reader, bool allow_missing) {
  for (std::int64_t i = 0; i < item.size; i++) {
    const double x = item.values[i];
    if ((std::fabs(x) <= INT_MAX && x == int(x)) || (allow_missing && std::isnan(x))) continue;
    throw InputError(join(position(item, i), " is ", x, ", but ", reader,
                          " needs whole numbers of at most ", INT_MAX, " in size",
                          std::isnan(x) ? ", with none missing" : "",
                          ". Correct the data, or read it as real numbers."));
  }
}

const Item& Inputs::find(const Request& request) const {
  const std::string name = request.name, reader = join(request.macro, "(", name, ")");
  const Item* item = request.parameter || request.maybe_variable ? parameters->find(name) : nullptr;
  const bool numeric = request.kind == ItemKind::Numeric;
  if (!item && !request.parameter) item = numeric ? data->find_numeric(name) : data->find(name);
  if (!item) {
    const Value& wanted = request.parameter ? *parameters : *data;
    const Value& other = request.parameter ? *data : *parameters;
    const char* place = request.parameter ? "parameters" : "data";
    throw InputError(join(
        "The template reads ", reader, ", but there is no '", name, "' in ", place, ". ",
        other.find(name) ? join("Move it there from ", request.parameter ? "data." : "parameters.")
                         : suggest(name, wanted.names())));
  }
  if (const std::string text = numeric ? find_text(*item, name) : ""; !text.empty())
    throw InputError(join(text, ", but ", reader,
                          " needs numbers. Convert the text, with NaN for what is missing, or pass "
                          "labels as a pandas Categorical."));
  if (item->kind != request.kind || (numeric && !has_rank(*item, request.rank)))
    throw InputError(join("'", name, "' is ", describe(*item), ", but ", reader, " needs ",
                          describe(request.kind, request.rank),
                          ". Convert the input, or change the macro."));
  if (request.integer) check_integers(*item, reader, false);
  return *item;
}

}  // namespace tmbci
