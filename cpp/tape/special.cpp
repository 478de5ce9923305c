#include "tape/special.hpp"

#include <iterator>

#include "special/functions.hpp"
#include "support/error.hpp"
#include "support/hash.hpp"
#include "support/large_array.hpp"

namespace tmbci {
namespace {

using namespace special;

struct Entry {
  Special function;
  int arity;
  Function* differentiate;
  std::string_view name;
};

constexpr Entry kEntries[] = {
    {Special::Pow, 2, power, "power"},
    {Special::Atan2, 2, angle, "angle"},
    {Special::LogGamma, 1, log_gamma, "log_gamma"},
    {Special::LogGammaDerivative, 2, log_gamma_derivative, "log_gamma_derivative"},
    {Special::LogRising, 2, log_rising, "log_rising"},
    {Special::LogRisingCount, 2, log_rising_count, "log_rising_count"},
    {Special::LogNormalCdf, 1, log_normal_cdf, "log_normal_cdf"},
    {Special::NormalQuantile, 1, normal_quantile, "normal_quantile"},
    {Special::NormalQuantileOfLog, 1, normal_quantile_of_log, "normal_quantile_of_log"},
    {Special::GammaCdf, 2, gamma_cdf, "gamma_cdf"},
    {Special::GammaTail, 2, gamma_tail, "gamma_tail"},
    {Special::GammaQuantile, 2, gamma_quantile, "gamma_quantile"},
    {Special::LogGammaCdf, 2, log_gamma_cdf, "log_gamma_cdf"},
    {Special::LogGammaTail, 2, log_gamma_tail, "log_gamma_tail"},
    {Special::GammaQuantileOfLog, 3, gamma_quantile_of_log, "gamma_quantile_of_log"},
    {Special::LogBetaCdf, 3, log_beta_cdf, "log_beta_cdf"},
    {Special::LogBetaTail, 3, log_beta_tail, "log_beta_tail"},
    {Special::BetaCdf, 3, beta_cdf, "beta_cdf"},
    {Special::BetaQuantile, 3, beta_quantile, "beta_quantile"},
    {Special::BesselI, 2, bessel_i, "bessel_i"},
    {Special::BesselJ, 2, bessel_j, "bessel_j"},
    {Special::BesselK, 2, bessel_k, "bessel_k"},
    {Special::BesselY, 2, bessel_y, "bessel_y"},
    {Special::ScaledBesselI, 2, scaled_bessel_i, "scaled_bessel_i"},
    {Special::ScaledBesselK, 2, scaled_bessel_k, "scaled_bessel_k"},
    {Special::Matern, 2, matern, "matern"},
    {Special::TweedieLogW, 2, tweedie_log_w, "tweedie_log_w"},
    {Special::CompoisLogZ, 2, compois_log_z, "compois_log_z"},
    {Special::CompoisEta, 2, compois_eta, "compois_eta"},
    {Special::CombinomLogZ, 3, combinom_log_z, "combinom_log_z"},
    {Special::CombinomEta, 3, combinom_eta, "combinom_eta"},
};

constexpr bool entries_are_in_order() {
  for (std::size_t i = 0; i < std::size(kEntries); i++)
    if (kEntries[i].function != Special(i)) return false;
  return true;
}
static_assert(entries_are_in_order());

struct Added {
  int arity;
  std::function<Function> differentiate;
  std::function<WideFunction> wide;
};
constexpr int kBuiltIn = std::size(kEntries), kMaxAdded = Derivative::kFunctions - kBuiltIn;
Added added[kMaxAdded];

// From GammaCdf on, each is a series, an integral or a root.
bool is_costly(Special function) { return function >= Special::GammaCdf; }

// Observations often share their arguments, as in a model of factors alone.
void recall(Special function, const double* x, int order, Derivatives& out) {
  constexpr int kBits = 10, kKeptOrder = 3, kKept = 20;  // derivatives in three arguments
  struct Memory {
    std::array<std::uint64_t, 4> key;
    double derivatives[kKept];
  };
  const Entry& entry = kEntries[int(function)];
  std::array<std::uint64_t, 4> key{std::uint64_t(function) << 8 | order};
  for (int k = 0; k < entry.arity; k++) key[k + 1] = bit_cast<std::uint64_t>(x[k]);
  if (order > kKeptOrder ||
      std::any_of(x, x + entry.arity, [](double a) { return is_huge(a) || is_tiny(a); }))
    return entry.differentiate(x, order, out);

  static thread_local LargeArray<Memory> memories(1 << kBits);
  Memory& memory = memories[HashWords()(key) >> (64 - kBits)];
  const bool is_known = memory.key == key;
  if (!is_known) {  // its series may underflow, which must not show, since a memory would hide it
    const bool had_left = std::fetestexcept(FE_OVERFLOW | FE_UNDERFLOW);
    entry.differentiate(x, order, out);
    if (!had_left) left_range();
  }
  memory.key = key;
  double* kept = memory.derivatives;
  for_each_derivative(order, [&](int orders) {
    if (orders < once_in(entry.arity)) is_known ? out[orders] = *kept++ : * kept++ = out[orders];
  });
}

}  // namespace

bool is_built_in(Special function) { return int(function) < kBuiltIn; }

int arity_of(Special function) {
  const int id = int(function);
  return id < kBuiltIn ? kEntries[id].arity : added[id - kBuiltIn].arity;
}

std::optional<Special> add_special(int arity, std::function<Function> differentiate,
                                   std::function<WideFunction> wide) {
  static int count = 0;
  if (count == kMaxAdded) return std::nullopt;
  added[count] = {arity, std::move(differentiate), std::move(wide)};
  return Special(kBuiltIn + count++);
}

void check_order(int order) {
  if (order > kMaxOrder)
    throw TemplateError(
        join("The template's derivatives are nested too deeply: with those that a "
             "fit takes, they pass the limit of order ",
             kMaxOrder, "."));
}

std::vector<std::string_view> special_names() {
  std::vector<std::string_view> names;
  for (const Entry& entry : kEntries) names.push_back(entry.name);
  return names;
}

void differentiate(Special function, const double* x, int order, Derivatives& out) {
  const int id = int(function);
  if (id >= kBuiltIn) return added[id - kBuiltIn].differentiate(x, order, out);
  if (is_costly(function)) return recall(function, x, order, out);
  kEntries[id].differentiate(x, order, out);
}

void differentiate(Special function, const double* x, int order, DerivativesIn<Wide>& out) {
  if (int(function) >= kBuiltIn) return added[int(function) - kBuiltIn].wide(x, order, out);
  if (function == Special::Pow) return wide_power(x, order, out);
  if (function == Special::Atan2) return wide_angle(x, order, out);
  if (function == Special::LogGamma) return wide_log_gamma(x, order, out);
  Derivatives plain;
  differentiate(function, x, order, plain);
  for_each_derivative(order, [&](int orders) {
    if (orders < once_in(arity_of(function))) out[orders] = plain[orders];
  });
}

}  // namespace tmbci
