#include "host/inputs.hpp"

#include <algorithm>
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
  if (item.kind == ItemKind::Text && item.rank) return join("a vector of ", item.size, " texts");
  if (item.attributes && item.kind == ItemKind::Null)
    return "NULL, or an R object that holds no data";
  if (item.attributes && item.kind == ItemKind::List) return "a list or a data frame";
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

// A single row or column passes for a vector, since no order is in doubt. So does any array
// from R, as in TMB.
bool has_rank(const Item& item, int rank) {
  if (rank == 0) return item.size == 1;
  if (rank == 1)
    return item.size == 0 || item.attributes ||
           std::count_if(item.dim, item.dim + item.rank, [](int n) { return n > 1; }) <= 1;
  return rank < 0 || item.rank == rank;
}

std::string place_of(const Item& list, std::int64_t k, const std::string& place) {
  const char* name = list.items[k]->name;
  return join(place, "[", *name ? join("'", name, "'") : join(k), "]");
}

// The place and the value of the first text in an item, or nothing.
std::string find_text(const Item& item, const std::string& place) {
  if (item.kind == ItemKind::Text)
    return join(place, " is the text '", std::string(item.text).substr(0, 60), "'");
  for (std::int64_t k = 0; item.kind == ItemKind::List && k < item.size; k++)
    if (auto found = find_text(*item.items[k], place_of(item, k, place)); !found.empty())
      return found;
  return "";
}

bool is_missing(double x) { return std::isnan(x) || x == INT_MIN; }
bool is_integer(double x) { return is_missing(x) || (std::fabs(x) <= INT_MAX && x == int(x)); }

// Adds the places that hold missing values: among integers to `whole`, and otherwise to `real`.
void find_missing(const Item& item, const std::string& place, std::vector<std::string>& whole,
                  std::vector<std::string>& real) {
  for (std::int64_t k = 0; item.kind == ItemKind::List && k < item.size; k++)
    find_missing(*item.items[k], place_of(item, k, place), whole, real);
  if (item.kind != ItemKind::Numeric) return;
  const double *first = item.values, *last = first + item.size;
  if (std::any_of(first, last, is_missing))
    (std::all_of(first, last, is_integer) ? whole : real).push_back(place);
}

// The largest whole number in a text, without its sign, or -1. NA_INTEGER is -2^31, and small
// arithmetic leaves it near that or wraps it to near 2^31.
double largest_number(const std::string& text) {
  double largest = -1, number = 0;
  for (const char letter : text) {
    const bool is_digit = letter >= '0' && letter <= '9';
    number = is_digit ? 10 * number + (letter - '0') : 0;
    if (is_digit) largest = std::max(largest, number);
  }
  return largest;
}

}  // namespace

void check_integers(const Item& item, const std::string& reader) {
  for (std::int64_t i = 0; !item.attributes && i < item.size; i++) {
    const double x = item.values[i];
    if (is_integer(x)) continue;
    throw InputError(join(position(item, i), " is ", x, ", but ", reader,
                          " needs whole numbers of at most ", INT_MAX, " in size",
                          ". Correct the data, or read it as real numbers."));
  }
}

std::string Inputs::with_missing(const std::string& failure, bool crashed) const {
  const double largest = largest_number(failure);
  const bool is_shown = largest > INT_MAX / 2;
  if (!is_shown && !crashed && !(largest < 0 && failure.find("size") != failure.npos))
    return failure;
  std::vector<std::string> places, real;
  for (std::size_t k = 0; k < data->names().size(); k++)
    find_missing(data->children()[k]->item(), data->names()[k], places, real);
  if (is_shown) places.insert(places.end(), real.begin(), real.end());
  if (places.empty()) return failure;
  constexpr std::size_t kMaxNamed = 30;
  std::string names;
  for (std::size_t k = 0; k < std::min(places.size(), kMaxNamed); k++)
    names += join(k ? ", " : "", places[k]);
  if (places.size() > kMaxNamed) names += join(" and ", places.size() - kMaxNamed, " more");
  return join(failure, " A missing integer arrives as NA_INTEGER, ", INT_MIN,
              ", which is no index or size. The data have missing values in ", names, ".");
}

std::string Inputs::doubt(const Request& request) const {
  const std::string macro = request.macro, name = request.name;
  const auto place = std::find(data->names().begin(), data->names().end(), name);
  if (request.parameter || place == data->names().end()) return "";
  const Value& value = *data->children()[place - data->names().begin()];
  if (value.labels().empty() || macro == "DATA_FACTOR" || macro == "NLEVELS") return "";
  if (request.integer != bool(value.numbers())) return "";
  const auto is_same = [](double code, double number) {
    return std::isnan(code) || code == number;
  };
  const double* codes = value.item().values;
  if (request.integer &&
      std::equal(codes, codes + value.item().size, value.numbers()->item().values, is_same))
    return "";
  return join(macro, "(", name, ") reads a Categorical as its codes, so the label ",
              value.labels()[0].substr(0, 60),
              " arrives as 0. If that is meant, use DATA_FACTOR or ",
              "pass the codes. If not, pass plain numbers.");
}

const Item& Inputs::find(const Request& request) const {
  const std::string name = request.name, reader = join(request.macro, "(", name, ")");
  const Item* item = request.parameter || request.maybe_variable ? parameters->find(name) : nullptr;
  const bool numeric = request.kind == ItemKind::Numeric;
  if (!item && !request.parameter)
    item = numeric ? data->find_numeric(name, !request.integer) : data->find(name);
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
  const bool is_many_texts = item->kind == ItemKind::Text && item->rank;
  if (item->kind != request.kind || is_many_texts || (numeric && !has_rank(*item, request.rank)))
    throw InputError(join("'", name, "' is ", describe(*item), ", but ", reader, " needs ",
                          describe(request.kind, request.rank),
                          ". Convert the input, or change the macro."));
  if (request.integer) check_integers(*item, reader);
  return *item;
}

}  // namespace tmbci
