#include "sparse/dissection.hpp"

#include <dlfcn.h>
#include <signal.h>

#include "support/process_lock.hpp"

namespace tmbci {
namespace {

using NodeND = int(int* size, int* starts, int* neighbours, int* weights, int* options, int* order,
                   int* places);
constexpr int kSuccess = 1;

std::vector<std::string> paths;

NodeND* load() {
  void* library = nullptr;
  for (const std::string& path : paths) library = dlopen(path.c_str(), RTLD_NOW);
  return library ? reinterpret_cast<NodeND*>(dlsym(library, "METIS_NodeND")) : nullptr;
}

// METIS borrows two signals, and gives their handlers back without their flags.
class KeptHandler {
 public:
  explicit KeptHandler(int signal) : signal_(signal) { sigaction(signal, nullptr, &action_); }
  ~KeptHandler() { sigaction(signal_, &action_, nullptr); }

 private:
  int signal_;
  struct sigaction action_;
};

}  // namespace

void use_metis(std::vector<std::string> libraries) {
  const auto lock = lock_process();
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
  const auto lock = lock_process();  // it seeds and draws from one generator
  static NodeND* const dissect = load();
  const KeptHandler on_abort(SIGABRT), on_termination(SIGTERM);
  if (!dissect || dissect(&size, starts.data(), neighbours.data(), nullptr, nullptr, order.data(),
                          places.data()) != kSuccess)
    order.clear();
  return order;
}

}  // namespace tmbci
