#include "host/run.hpp"

#include <algorithm>
#include <numeric>

#include "host/atomic.hpp"
#include "sparse/analysis.hpp"
#include "tape/jacobian.hpp"
#include "tape/minimum.hpp"

namespace tmbci {
namespace {

thread_local Run* current = nullptr;

class PlainRun final : public Run {
 public:
  using Run::Run;
  std::vector<std::string> names;
  std::vector<ValuePtr> values;
  std::map<std::string, std::vector<double>> adreports;

 private:
  void report(const Item& item) override {
    const std::size_t k = std::find(names.begin(), names.end(), item.name) - names.begin();
    if (k == names.size()) names.push_back(item.name), values.emplace_back();
    values[k] = Value::copy_of(item);
  }
  void adreport(const char* name, std::vector<int>, const Scalar* numbers, int n) override {
    std::vector<double>& all = adreports[name];
    for (int i = 0; i < n; i++) all.push_back(numbers[i].value);
  }
};

}  // namespace

// Keeps an exception for `enter` to throw, and from then on answers `failed`, or else zero.
template <class Service, class... Result>
TMBCI_INLINE auto Run::serve(Service service, Result... failed) noexcept {
  Run& run = *current;
  try {
    if (run.sites_) run.sites_->visit(__builtin_frame_address(0), run.tape_.size());
    if (!run.failure_) return service(run);
  } catch (const LocatedError&) {
    run.failure_ = std::current_exception();
  } catch (const TemplateError& error) {
    run.fail_here(error.what());
  } catch (...) {
    run.failure_ = std::current_exception();
  }
  return decltype(service(run))(failed...);
}

Host Run::services() {
  Host host{};
  host.apply = [](Op op, Scalar a, Scalar b) {
    return serve([&](Run& run) { return run.tape_.apply(op, a, b); }, Scalar{0, kFailedNode});
  };
  host.special = [](Special function, int orders, const Scalar* arguments) {
    return serve(
        [&](Run& run) { return run.tape_.apply(Derivative{function, orders}, arguments); });
  };
  host.atomic = [](const Atomic* function, const Scalar* in, int n_in, Scalar* out, int n_out) {
    serve([&](Run& run) { record_atomic(run.tape_, *function, in, n_in, out, n_out); });
  };
  host.block = [](BlockKind kind, const int* shape, int n_shape, const Scalar* in, int n_in,
                  Scalar* out, int n_out) {
    std::fill_n(out, n_out, Scalar{});
    serve([&](Run& run) {
      run.blocks_.apply(run.tape_, kind, {shape, shape + n_shape}, in, n_in, out, n_out);
    });
  };
  host.plain_block = [](BlockKind kind, const int* shape, int n_shape, const double* in,
                        double* out) {
    serve([&](Run&) { make_block(kind, {shape, shape + n_shape})->forward(in, out); });
  };
  host.fill_reducing_order = [](const int* shape, int* order) {
    std::iota(order, order + shape[0], 0);
    serve([&](Run&) {
      const auto analysis = analyse(pattern_of(shape));
      std::copy(analysis->order.begin(), analysis->order.end(), order);
    });
  };
  host.dependence = [](Scalar x) { return current->tape_[x.node].dependence; };
  host.take = [](Scalar x, Reading reading) {
    return serve([&](Run& run) { return run.take(x, reading); }, x.value);
  };
  host.indicator_weight = [] { return current->indicator_weight(); };
  host.keep = [](const double* values, std::int64_t n) {
    return serve([&](Run&) { return keep_table(values, n); }, NAN);
  };
  host.table = Tables::values;
  host.open = [](const Scalar* x, int n, Scalar* arguments) {
    serve([&](Run& run) { run.captures_.emplace_back(run.tape_, x, n, arguments); });
  };
  host.differentiate = [](const Scalar* y, int m, Scalar* values, Scalar* jacobian) {
    serve([&](Run& run) { record_jacobian(run.tape_, run.close(y, m), values, jacobian); });
  };
  host.minimise = [](Scalar y, const Search* search, Scalar* solution) {
    return serve(
        [&](Run& run) { return record_minimum(run.tape_, run.close(&y, 1), *search, solution); });
  };
  host.mark = [](Scalar result, const Density* call) {
    return serve([&](Run& run) { return run.mark(result, *call); });
  };
  host.class_weights = [](const Scalar* x, int n, Scalar* weights) {
    return serve([&](Run& run) { return run.class_weights(x, n, weights); });
  };
  host.input = [](const Request* request) {
    return serve([&](Run& run) {
      if (std::string doubt = run.inputs_.doubt(*request); !doubt.empty())
        run.messages.warnings.push_back(std::move(doubt));
      return &run.inputs_.find(*request);
    });
  };
  host.all_inputs = [](bool parameters) {
    return &(parameters ? current->inputs_.parameters : current->inputs_.data)->item();
  };
  host.are_integers = [](const Item* item) {
    return serve([&](Run&) { return check_integers(*item, "the template's DATA_STRUCT"), true; });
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
      if (kind == Message::Error)
        throw LocatedError(run.inputs_.with_missing(text, false), system::open_calls(),
                           run.library_code_);
      if (kind == Message::Print)
        run.messages.printed += text;
      else if (warnings.size() < kMaxWarnings &&
               !std::count(warnings.begin(), warnings.end(), text))
        warnings.push_back(text);
    });
  };
  return host;
}

void Run::fail_here(const char* text) {
  failure_ = std::make_exception_ptr(LocatedError(text, system::open_calls(), library_code_));
}

Captured Run::close(const Scalar* y, int m) {
  Captured function = captures_.back().function(y, m);
  captures_.pop_back();
  return function;
}

void Run::read(const Item& item, Scalar* out) {
  for (std::int64_t i = 0; i < item.size; i++) out[i] = {item.values[i], 0};
}

void Run::enter(const void* library_code, const std::function<void()>& work) {
  const system::Handlers handlers;
  library_code_ = library_code;
  if (sites_) sites_->begin(library_code, __builtin_frame_address(0));
  Run* const outer = std::exchange(current, this);
  const std::optional<system::Crashed> crashed = system::guarded(library_code, work);
  current = outer;
  if (failure_) std::rethrow_exception(failure_);
  if (crashed)
    throw LocatedError(inputs_.with_missing(describe(crashed->cause), true), crashed->stack,
                       library_code);
}

Scalar Run::execute(const Library& library, Mode mode, std::uint64_t seed) {
  static const Host host = services();
  Scalar objective{};
  bool finished = false;
  enter(reinterpret_cast<const void*>(library.run),
        [&] { finished = library.run(&host, mode, seed, &objective); });
  if (!finished) throw TemplateError("The template stopped without giving a reason.");
  return objective;
}

Tape& Callback::tape() {
  static thread_local Tape scratch;
  return scratch;
}

void Callback::operator()(const std::function<void()>& work) {
  static const Inputs none{Value::list({}, {}), Value::list({}, {})};
  Run(none, tape()).enter(reinterpret_cast<const void*>(function_.forward), work);
}

Evaluation evaluate(const Library& library, const Inputs& inputs, Mode mode, std::uint64_t seed) {
  Tape unused;
  PlainRun run(inputs, unused);
  const double objective = run.execute(library, mode, seed).value;
  return {objective, Value::list(std::move(run.names), std::move(run.values)),
          std::move(run.adreports), std::move(run.messages)};
}

}  // namespace tmbci
