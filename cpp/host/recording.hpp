// Runs a template on a tape.
#pragma once

#include <map>

#include "host/run.hpp"
#include "tape/addends.hpp"

namespace tmbci {

struct RecordingOptions {
  std::vector<std::string> random;
  // Per mapped parameter, each element's level from 0, or -1 if it keeps its value.
  std::map<std::string, std::vector<int>> levels;
  std::vector<std::string> tracked;  // REPORTs whose nodes are wanted
  bool wants_addends = false;
  std::vector<std::string> observations;  // data items to trace to those
  double indicator_weight = 1;
  bool wants_sites = false;
  bool wants_densities = false;  // with addends
  // With sites: what the site of this key is told when it takes values, in place of the truth.
  std::uint64_t misled = 0;
  std::vector<double> told;
};

struct Reported {
  std::string name;
  std::vector<int> dim;
  std::vector<NodeId> nodes;
};

// The values of parameters that one site took off the tape.
struct Taken {
  Reading reading;
  std::vector<double> values;
};

// A density call, whose variable and arguments have their values at the start.
struct DensityCall {
  Law law;
  bool is_log;
  std::vector<Scalar> x, arguments;
};

// An element of one of the traced items.
struct Element {
  int item;
  std::int64_t index;
};

struct Recording {
  Tape tape;
  NodeId objective = 0;
  int fixed = 0, random = 0;            // how many free values
  std::vector<std::string> parameters;  // in the order of their first reading
  std::vector<std::string> reports;     // every REPORTed name
  std::map<std::string, std::vector<NodeId>> tracked;
  std::vector<Reported> adreports;  // repeats of a name are joined, as one vector
  int readings = 0;                 // the union of all for which values were taken
  std::vector<Addends> addends;
  std::vector<bool> reached;  // whether each traced item was followed to the objective
  // If they are wanted: the calls by the nodes of their results, and what each Datum stands for.
  std::map<NodeId, DensityCall> densities;
  std::unordered_map<NodeId, Element> elements;
  Sites sites;
  std::map<int, Taken> taken;  // by site, if those are wanted
  Messages messages;
};

std::unique_ptr<Recording> record(const Library& library, const Inputs& inputs,
                                  const RecordingOptions& options);

}  // namespace tmbci
