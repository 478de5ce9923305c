#include "draws/sources.hpp"

#include <set>

namespace tmbci {

std::vector<Source> find_sources(const Recording& recording) {
  const Tape& tape = recording.tape;
  std::map<NodeId, Source> found;
  for (std::size_t set = 0; set < recording.addends.size(); set++)
    for (const Term& term : recording.addends[set].terms) {
      const bool takes_log = tape[term.node].op == Op::Log;
      const auto entry = recording.densities.find(takes_log ? tape[term.node].arg[0] : term.node);
      if (entry == recording.densities.end()) continue;
      const auto& [result, call] = *entry;
      const double sign = call.law == Law::Gaussian ? 1 : -1;
      const bool is_whole = call.is_log != takes_log && term.scale == sign && !term.factor;
      const auto [place, is_new] =
          found.try_emplace(result, Source{result, call, int(set), term, is_whole, {}});
      place->second.is_whole &= is_new;
    }
  std::vector<Source> sources;
  for (auto& [result, source] : found) sources.push_back(std::move(source));
  return sources;
}

namespace {

class Assignment {
 public:
  Assignment(const Recording& recording, Tracer& tracer) : recording_(recording), tracer_(tracer) {}

  void give(Source& source, Op kind, bool only_bare, bool swapped) {
    DensityCall& call = source.call;
    if (!source.is_whole || !source.variables.empty()) return;
    if (swapped && call.law != Law::Normal) return;
    const Tape& tape = recording_.tape;
    const auto is_wanted = [&](NodeId leaf) {
      return tape[leaf].op == kind && (kind == Op::Random || recording_.elements.count(leaf)) &&
             !given_.count(key_of(leaf));
    };
    for (const Scalar& x : swapped ? std::vector{call.arguments[0]} : call.x) {
      if (only_bare && tape[x.node].op != kind) break;
      if (kind == Op::Datum && !tracer_.is_observed(x.node)) break;
      std::optional<Variable> variable = find_variable(tape, x.node, is_wanted, true);
      if (!variable) break;
      given_.insert(key_of(variable->leaf));
      source.variables.push_back(std::move(*variable));
    }
    if (source.variables.size() < call.x.size()) {
      for (const Variable& variable : source.variables) given_.erase(key_of(variable.leaf));
      source.variables.clear();
    } else if (swapped) {
      std::swap(call.x[0], call.arguments[0]);
    }
  }

 private:
  // A template that reads an item twice has two leaves for each of its elements.
  std::pair<int, std::int64_t> key_of(NodeId leaf) const {
    const auto found = recording_.elements.find(leaf);
    if (found == recording_.elements.end()) return {-1, leaf};
    return {found->second.item, found->second.index};
  }

  const Recording& recording_;
  Tracer& tracer_;
  std::set<std::pair<int, std::int64_t>> given_;
};

}  // namespace

void assign_variables(const Recording& recording, Tracer& tracer, std::vector<Source>& sources,
                      bool with_effects) {
  Assignment assignment(recording, tracer);
  for (const Op kind : {Op::Datum, Op::Random})
    for (const bool swapped : {false, true})
      for (const bool only_bare : {true, false})
        for (Source& source : sources)
          if (kind == Op::Datum || with_effects) assignment.give(source, kind, only_bare, swapped);
}

std::vector<int> items_described(const Recording& recording) {
  const auto is_wanted = [&](NodeId leaf) { return recording.tape[leaf].op != Op::Constant; };
  std::set<int> items;
  for (const auto& [result, call] : recording.densities)
    for (const Scalar& x : call.x)
      if (const auto variable = find_variable(recording.tape, x.node, is_wanted, false))
        if (recording.elements.count(variable->leaf))
          items.insert(recording.elements.at(variable->leaf).item);
  return {items.begin(), items.end()};
}

}  // namespace tmbci
