#include "host/run.hpp"

#include <algorithm>
#include <numeric>

#include "sparse/analysis.hpp"

namespace tmbci {
namespace {

thread_local Run* current = nullptr;

class PlainRun final : public Run {
 public:
  using Run::Run;
  std::vector<std::string> names;
  std::vector<ValuePtr> values;

 private:
  void report(const Item& item) override {
    const std::size_t k = std::find(names.begin(), names.end(), item.name) - names.begin();
    if (k == names.size()) names.push_back(item.name), values.emplace_back();
    values[k] = Value::copy_of(item);
  }
};

}  // namespace

// Keeps an exception for `execute` to throw, and answers zero from then on.
template <class Service>
TMBCI_INLINE auto Run::serve(Service service) noexcept {
  Run& run = *current;
  try {
    if (!run.failure_) return service(run);
  } catch (...) {
    run.failure_ = std::current_exception();
  }
  return decltype(service(run))();
}

Host Run::services() {
  Host host{};
  host.apply = [](Op op, Scalar a, Scalar b) {
    return serve([&](Run& run) { return run.tape_.apply(op, a, b); });
  };
  host.special = [](Special function, const Scalar* arguments) {
    return serve([&](Run& run) { return run.tape_.apply(Derivative{function}, arguments); });
  };
  host.block = [](BlockKind kind, const int* shape, int n_shape, const Scalar* in, int n_in,
                  Scalar* out, int n_out) {
    std::fill_n(out, n_out, Scalar{});
    serve([&](Run& run) {
      run.tape_.apply(make_block(kind, {shape, shape + n_shape}), in, n_in, out, n_out);
    });
  };
  host.fill_reducing_order = [](const int* shape, int* order) {
    std::iota(order, order + shape[0], 0);
    serve([&](Run&) {
      const auto analysis = analyse(pattern_of(shape));
      std::copy(analysis->order.begin(), analysis->order.end(), order);
    });
  };
  host.dependence = [](Scalar x) { return current->tape_[x.node].dependence; };
  host.mark = [](Scalar result, const Scalar* first, int n_first, const Scalar* normal_mean) {
    return serve([&](Run& run) { return run.mark(result, first, n_first, normal_mean); });
  };
  host.input = [](const Request* request) {
    return serve([&](Run& run) { return &run.inputs_.find(*request); });
  };
  host.all_inputs = [](bool parameters) {
    return &(parameters ? current->inputs_.parameters : current->inputs_.data)->item();
  };
  host.read = [](const Item* item, Scalar* out) {
    std::fill_n(out, item->size, Scalar{});
    serve([&](Run& run) { run.read(*item, out); });
  };
  host.report = [](const Item* item) { serve([&](Run& run) { run.report(*item); }); };
  host.is_tracked = [](const char* name) {
    return serve([&](Run& run) { return run.is_tracked(name); });
  };
  host.track = [](const char* name, const Scalar* values, int n) {
    serve([&](Run& run) { run.track(name, values, n); });
  };
  host.adreport = [](const char* name, int rank, const int* dim, const Scalar* values, int n) {
    serve([&](Run& run) { run.adreport(name, {dim, dim + rank}, values, n); });
  };
  host.message = [](Message kind, const char* text) {
    serve([&](Run& run) {
      std::vector<std::string>& warnings = run.messages.warnings;
      constexpr std::size_t kMaxWarnings = 20;
      if (kind == Message::Error) throw TemplateError(text);
      if (kind == Message::Print)
        run.messages.printed += text;
      else if (warnings.size() < kMaxWarnings &&
               !std::count(warnings.begin(), warnings.end(), text))
        warnings.push_back(text);
    });
  };
  return host;
}

void Run::read(const Item& item, Scalar* out) {
  for (std::int64_t i = 0; i < item.size; i++) out[i] = {item.values[i], 0};
}

Scalar Run::execute(const Library& library, Mode mode, std::uint64_t seed) {
  static const Host host = services();
  Scalar objective{};
  Run* const outer = std::exchange(current, this);
  const bool finished = library.run(&host, mode, seed, &objective);
  current = outer;
  if (failure_) std::rethrow_exception(failure_);
  if (!finished) throw TemplateError("The template stopped without giving a reason.");
  return objective;
}

Evaluation evaluate(const Library& library, const Inputs& inputs, Mode mode, std::uint64_t seed) {
  Tape unused;
  PlainRun run(inputs, unused);
  const double objective = run.execute(library, mode, seed).value;
  return {objective, Value::list(std::move(run.names), std::move(run.values)),
          std::move(run.messages)};
}

}  // namespace tmbci
