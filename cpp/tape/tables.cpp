#include "tape/tables.hpp"

#include <cstring>

#include "support/error.hpp"
#include "system/system.hpp"

namespace tmbci {
namespace {

// The tables by number, in pages that never move, so that a reader needs no lock.
constexpr std::size_t kPageSize = 1 << 16, kPages = 1 << 12;
const double** pages[kPages];
std::size_t issued = 0;

// It is never destroyed, since a thread may free its tables while the process ends.
std::vector<std::size_t>& returned = *new std::vector<std::size_t>;

const double*& entry(std::size_t number) { return pages[number / kPageSize][number % kPageSize]; }

std::size_t take_number() {
  if (!returned.empty()) {
    const std::size_t number = returned.back();
    returned.pop_back();
    return number;
  }
  if (issued == kPages * kPageSize)
    throw Error(join("Atomic functions are called with over ", issued, " sets of constants."));
  if (issued % kPageSize == 0) pages[issued / kPageSize] = new const double*[kPageSize];
  return issued++;
}

}  // namespace

bool Tables::ByBits::operator()(const std::vector<double>& a, const std::vector<double>& b) const {
  if (a.size() != b.size() || a.empty()) return a.size() < b.size();
  return std::memcmp(a.data(), b.data(), a.size() * sizeof(double)) < 0;
}

Tables::~Tables() {
  const auto lock = system::lock_process();
  for (const auto& [table, number] : numbers_) returned.push_back(number);
}

double Tables::number_of(const double* values, std::size_t n) {
  std::vector<double> table(values, values + n);
  const auto lock = system::lock_process();
  auto place = numbers_.find(table);
  if (place == numbers_.end()) {
    place = numbers_.emplace(std::move(table), take_number()).first;
    entry(place->second) = place->first.data();
  }
  return place->second;
}

const double* Tables::values(double number) { return entry(number); }

std::size_t Tables::count() {
  const auto lock = system::lock_process();
  return issued - returned.size();
}

}  // namespace tmbci
