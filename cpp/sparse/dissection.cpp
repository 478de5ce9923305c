#include "sparse/dissection.hpp"

#include "system/system.hpp"

namespace tmbci {
namespace {

using NodeND = int(int* size, int* starts, int* neighbours, int* weights, int* options, int* order,
                   int* places);
constexpr int kSuccess = 1;

std::vector<std::string> paths;

NodeND* load() {
  void* library = nullptr;
  std::string why_not;
  for (const std::string& path : paths) library = system::load_library(path, why_not);
  return library ? reinterpret_cast<NodeND*>(system::find_symbol(library, "METIS_NodeND"))
                 : nullptr;
}

}  // namespace

void use_metis(std::vector<std::string> libraries) {
  const auto lock = system::lock_process();
  paths = std::move(libraries);
}

std::vector<int> dissection_order(const Pattern& matrix) {
  int size = matrix.size();
  std::vector<int> starts(size + 2), neighbours(2 * std::size_t(matrix.entries() - size));
  matrix.for_each([&](int, int i, int j) { starts[i + 2] += i != j, starts[j + 2] += i != j; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  matrix.for_each([&](int, int i, int j) {
    if (i != j) neighbours[starts[i + 1]++] = j, neighbours[starts[j + 1]++] = i;
  });

  std::vector<int> order(size), places(size);
  const system::Handlers handlers;           // before the lock, which they take too
  const auto lock = system::lock_process();  // it seeds and draws from one generator
  static NodeND* dissect = load();
  int status = 0;
  const auto call = [&] {
    status = dissect(&size, starts.data(), neighbours.data(), nullptr, nullptr, order.data(),
                     places.data());
  };
  // Its wheels use instructions that older processors lack: SVE on ARM64, and AVX on x86-64.
  system::keeping_signals([&] {  // it gives their handlers back without their flags
    if (dissect && system::guarded(nullptr, call)) dissect = nullptr;
  });
  if (status != kSuccess) order.clear();
  return order;
}

}  // namespace tmbci
