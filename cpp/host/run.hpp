// One run of a template, and the services of abi.h that it calls.
#pragma once

#include <exception>
#include <functional>
#include <list>
#include <map>

#include "host/inputs.hpp"
#include "host/library.hpp"
#include "host/recent_blocks.hpp"
#include "host/sites.hpp"
#include "tape/capture.hpp"

namespace tmbci {

struct Messages {
  std::string printed;
  std::vector<std::string> warnings;
};

// This base serves plain runs, in which every number is a constant. Recording overrides it.
class Run {
 public:
  Run(const Inputs& inputs, Tape& tape) : inputs_(inputs), tape_(tape) {}
  virtual ~Run() = default;

  // Returns the objective, or throws what went wrong first.
  Scalar execute(const Library& library, Mode mode, std::uint64_t seed = 0);
  // Serves other code of the template at `library_code`, in the same way.
  void enter(const void* library_code, const std::function<void()>& work);

  Messages messages;

 protected:
  virtual void read(const Item& item, Scalar* out);
  virtual Scalar mark(Scalar result, const Density&) { return result; }
  virtual bool class_weights(const Scalar*, int, Scalar*) { return false; }
  virtual double take(Scalar x, Reading) { return x.value; }
  virtual double indicator_weight() { return 1; }
  virtual void report(const Item&) {}
  virtual bool is_tracked(const char*) { return false; }
  virtual void track(const char*, const Scalar*, int) {}
  virtual void adreport(const char*, std::vector<int>, const Scalar*, int) {}

  const Inputs& inputs_;
  Tape& tape_;
  Sites* sites_ = nullptr;  // if they are wanted

 private:
  static Host services();
  template <class Service, class... Result>
  static auto serve(Service service, Result... failed) noexcept;

  void fail_here(const char* text);
  // Ends the innermost open function.
  Captured close(const Scalar* y, int m);

  RecentBlocks blocks_;
  std::list<Capture> captures_;  // open, the innermost last
  std::exception_ptr failure_;
  const void* library_code_ = nullptr;
};

// Serves an atomic function, which the engine calls outside any run. Its failure is thrown, and
// what it prints is dropped. What it records on the thread's own tape lasts as long as this.
class Callback {
 public:
  explicit Callback(const Atomic& function) : function_(function), start_(tape().size()) {}
  Callback(const Callback&) = delete;
  ~Callback() { tape().rewind(start_); }

  static Tape& tape();
  void operator()(const std::function<void()>& work);

 private:
  const Atomic& function_;
  NodeId start_;
};

struct Evaluation {
  double objective;
  ValuePtr reports;  // a list; the last REPORT of a name wins
  std::map<std::string, std::vector<double>> adreports;
  Messages messages;
};

// Runs the template in double precision, with or without its SIMULATE blocks.
Evaluation evaluate(const Library& library, const Inputs& inputs, Mode mode, std::uint64_t seed);

}  // namespace tmbci
