// Runs a template on a tape.
#pragma once

#include <map>

#include "host/run.hpp"
#include "tape/split.hpp"

namespace tmbci {

struct RecordingOptions {
  std::vector<std::string> random;
  // Per mapped parameter, each element's level from 0, or -1 if it keeps its value.
  std::map<std::string, std::vector<int>> levels;
  std::vector<std::string> tracked;       // REPORTs whose nodes are wanted
  std::vector<std::string> observations;  // data items to trace
};

struct Reported {
  std::string name;
  std::vector<int> dim;
  std::vector<NodeId> nodes;
};

struct Recording {
  Tape tape;
  NodeId objective = 0;
  int fixed = 0, random = 0;            // how many free values
  std::vector<std::string> parameters;  // in the order of their first reading
  std::vector<std::string> reports;     // every REPORTed name
  std::map<std::string, std::vector<NodeId>> tracked;
  std::vector<Reported> adreports;  // repeats of a name are joined, as one vector
  Split split;                      // if observations were traced
  Messages messages;
};

std::unique_ptr<Recording> record(const Library& library, const Inputs& inputs,
                                  const RecordingOptions& options);

}  // namespace tmbci
