#include "host/recording.hpp"

#include <algorithm>

namespace tmbci {
namespace {

// With the name of a parameter that holds observations, that of the weights of its classes.
const std::string kClassWeights = "weights of ";

int index_of(const std::vector<std::string>& names, const char* name) {
  const auto found = std::find(names.begin(), names.end(), name);
  return found == names.end() ? -1 : found - names.begin();
}

class Recorder final : public Run {
 public:
  Recorder(const Inputs& inputs, const RecordingOptions& options, Recording& result)
      : Run(inputs, result.tape), options_(options), result_(result), tracer_(result.tape) {
    if (options.wants_sites) sites_ = &result.sites;
  }

  void finish(Scalar objective) {
    result_.objective = tape_.node_of(objective);
    result_.messages = std::move(messages);
    if (!options_.wants_addends) return;
    if (sites_) sites_->settle(tape_.size());
    for (std::size_t k = 0; k < options_.observations.size(); k++)
      result_.reached.push_back(tracer_.reaches(k, result_.objective));
    result_.addends = find_addends(tape_, tracer_, result_.objective, result_.sites.of_nodes());
  }

 private:
  void read(const Item& item, Scalar* out) override {
    Run::read(item, out);
    const char* name = item.name ? item.name : "";
    if (inputs_.parameters->find(name) == &item) return read_parameter(item, out);
    const int observed = index_of(options_.observations, name);
    for (std::int64_t i = 0; observed >= 0 && i < item.size; i++) {
      out[i].node = tape_.datum(item.values[i], observed);
      if (options_.wants_densities) result_.elements[out[i].node] = {observed, i};
    }
  }

  // A parameter's leaves are consecutive nodes, one per level, made when it is first read.
  void read_parameter(const Item& item, Scalar* out) {
    const auto mapped = options_.levels.find(item.name);
    const std::vector<int>* levels = mapped == options_.levels.end() ? nullptr : &mapped->second;
    const auto [first, is_new] = first_leaf_.try_emplace(item.name, tape_.size());
    if (is_new) {
      result_.parameters.push_back(item.name);
      const bool random = index_of(options_.random, item.name) >= 0;
      int free = item.size;
      if (levels && free) free = *std::max_element(levels->begin(), levels->end()) + 1;
      int& count = random ? result_.random : result_.fixed;
      for (int k = 0; k < free; k++) tape_.leaf(random ? Op::Random : Op::Fixed, count++);
    }
    for (int i = 0; i < item.size; i++) {
      const int level = levels ? (*levels)[i] : i;
      if (level >= 0) out[i].node = first->second + level;
    }
  }

  Scalar mark(Scalar result, const Density& call) override {
    if (!options_.wants_addends) return result;
    const Scalar marked = tracer_.mark(result, call, options_.wants_densities);
    if (options_.wants_densities && marked.node != result.node)
      result_.densities[marked.node] = {call.law,
                                        call.is_log,
                                        {call.x, call.x + call.n},
                                        {call.arguments, call.arguments + call.n_arguments}};
    return marked;
  }

  // The weights are a parameter with an element for each free value of the observations.
  bool class_weights(const Scalar* x, int n, Scalar* weights) override {
    const std::vector<std::string>& names = inputs_.parameters->names();
    if (!n || names.empty() || names.back().rfind(kClassWeights, 0)) return false;
    const auto observations = first_leaf_.find(names.back().substr(kClassWeights.size()));
    if (observations == first_leaf_.end()) return false;
    if (class_weights_.empty()) {
      const Item& item = *inputs_.parameters->find(names.back());
      class_weights_.resize(item.size);
      read(item, class_weights_.data());
    }
    for (int i = 0; i < n; i++) {
      const NodeId level = x[i].node - observations->second;
      if (level >= class_weights_.size() || !class_weights_[level].node) return false;
      weights[i] = class_weights_[level];
    }
    return true;
  }

  double take(Scalar x, Reading reading) override {
    result_.readings |= int(reading);
    if (!sites_ || options_.wants_addends) return x.value;
    Taken& taken = result_.taken.try_emplace(sites_->current(), Taken{reading, {}}).first->second;
    const std::size_t k = taken.values.size();
    taken.values.push_back(x.value);
    const bool is_misled = sites_->key(sites_->current()) == options_.misled;
    return is_misled && k < options_.told.size() ? options_.told[k] : x.value;
  }

  double indicator_weight() override { return options_.indicator_weight; }

  bool is_tracked(const char* name) override {
    if (index_of(result_.reports, name) < 0) result_.reports.push_back(name);
    return index_of(options_.tracked, name) >= 0;
  }

  void track(const char* name, const Scalar* values, int n) override {
    append(result_.tracked[name] = {}, values, n);
  }

  void adreport(const char* name, std::vector<int> dim, const Scalar* values, int n) override {
    std::vector<Reported>& all = result_.adreports;
    auto entry = std::find_if(all.begin(), all.end(), [&](auto& old) { return old.name == name; });
    if (entry == all.end())
      entry = all.insert(entry, {name, std::move(dim), {}});
    else
      entry->dim = {int(entry->nodes.size()) + n};
    append(entry->nodes, values, n);
  }

  void append(std::vector<NodeId>& nodes, const Scalar* values, int n) {
    for (int i = 0; i < n; i++) nodes.push_back(tape_.node_of(values[i]));
  }

  const RecordingOptions& options_;
  Recording& result_;
  Tracer tracer_;
  std::map<std::string, NodeId> first_leaf_;
  std::vector<Scalar> class_weights_;
};

}  // namespace

std::unique_ptr<Recording> record(const Library& library, const Inputs& inputs,
                                  const RecordingOptions& options) {
  auto recording = std::make_unique<Recording>();
  Recorder recorder(inputs, options, *recording);
  recorder.finish(recorder.execute(library, Mode::Record));
  return recording;
}

}  // namespace tmbci
