// The boundary between a compiled template and the core. Only plain structs and function
// pointers cross it, and no exception does.
#pragma once

#include <cstdint>

#include "tmbci/laws.h"
#include "tmbci/special.h"

namespace tmbci {

inline constexpr int kAbiVersion = 4;

// clang-format off
enum class Op : std::uint8_t {
  // Leaves. A Datum is an observation that is being traced.
  Constant, Datum, Fixed, Random,
  // The first and the further outputs of an operation on many numbers.
  Block, Result,
  // Two arguments. Gate(a, b) is a * b, except that it is 0 when a is 0, whatever b is.
  Add, Sub, Mul, Div, Gate, LogSpaceAdd, Less, LessEqual, Equal,
  // One argument.
  Neg, Square, Sqrt, Exp, Log, Log1p, Expm1, Logistic, Abs, Sign, Sin, Cos, Tan, Asin, Acos, Atan,
  Sinh, Cosh, Tanh, Asinh, Acosh, Atanh, Erf, Erfc, Floor, Ceil, Round, Trunc,
  // The identity, without a derivative.
  Hold,
  // The identity, as an argument of a function that is being captured.
  Argument,
  // The identity, labelled as the result of a density call.
  Mark,
  // Up to three arguments: a partial derivative of a Special.
  Special,
};
// clang-format on

// The kinds of operation. Only these know the order of the list.
constexpr bool holds_number(Op op) { return op <= Op::Datum; }
constexpr bool is_leaf(Op op) { return op <= Op::Random; }
constexpr bool has_arguments(Op op) { return op >= Op::Add; }  // in its own node, unlike a Block
constexpr bool is_binary(Op op) { return op >= Op::Add && op <= Op::Equal; }
constexpr bool is_arithmetic(Op op) { return op >= Op::Add && op <= Op::Div; }
// Steps have no derivative.
constexpr bool is_step(Op op) {
  return (op >= Op::Less && op <= Op::Equal) || op == Op::Sign ||
         (op >= Op::Floor && op <= Op::Hold);
}

enum class BlockKind : std::uint8_t {
  Product,       // shape (rows, inner, columns); X, Y -> X Y
  Inverse,       // shape (n); X -> log |det X|, inverse
  InverseSpd,    // the same for a symmetric positive definite X
  SparseLogDet,  // shape (n, column starts, rows) of a lower triangle; its values -> log det
  Determinant,   // shape (n); X -> det X
  Exponential,   // shape (n); X -> exp X
  SquareRoot,    // the same for a symmetric X
  Absolute,      // the same for a symmetric X
};

// What a value depends on, each more than the last. The last three are degrees in the random
// effects.
enum class Dependence : std::uint8_t { Constant, Fixed, Affine, Quadratic, Nonlinear };

// A number, and the tape node that computes it. Node 0 means a constant.
struct Scalar {
  double value;
  std::uint32_t node;
};

// What `apply` answers once the run has failed, so that the template stops at once.
inline constexpr std::uint32_t kFailedNode = -1;

enum class ItemKind : int { Null, Numeric, Sparse, Text, List };

// A borrowed view of an input or a reported value.
struct Item {
  ItemKind kind;
  const char* name;
  int rank;
  const int* dim;
  std::int64_t size;     // of values, or of items
  const double* values;  // column-major
  const int* starts;     // Sparse: compressed columns
  const int* rows;
  const char* text;  // at rank 1, `size` texts, which begin at `starts`
  const Item* const* items;
  int levels;                        // of a factor, else -1
  const Item* attributes = nullptr;  // a list, if and only if it came from R
  int* integers = nullptr;           // the values of an INTSXP
};

// What a macro expects of an input.
struct Request {
  const char* macro;
  const char* name;
  ItemKind kind;
  int rank;  // 0 scalar, 1 vector, 2 matrix, -1 any
  bool integer;
  bool parameter;       // it must be a parameter
  bool maybe_variable;  // it is a parameter if one has its name
};

// Why a template reads the number behind a recorded value.
enum class Reading : int { Comparison = 1, Conversion = 2 };

// A call of a density at the n values x.
struct Density {
  Law law;
  bool is_log;
  int n, n_arguments;
  const Scalar *x, *arguments;
};

enum class Message : int { Print, Warning, Error };

// A function of a template's own, from n numbers to m. The core may call it at any time, from any
// thread, and it may send an Error. It has one of `formula` and `reverse`, which the core records
// afresh at each point.
struct Atomic {
  void (*forward)(int n, const double* x, int m, double* y);
  void (*formula)(int n, const Scalar* x, int m, Scalar* y);
  // x_bar = f'(x)' y_bar
  void (*reverse)(int n, const Scalar* x, int m, const Scalar* y, const Scalar* y_bar,
                  Scalar* x_bar);
};

// When the search for a minimum ends.
struct Search {
  int steps, idle_steps;       // at most, in all and in a row without gain
  double slope, hopeless;      // success under the one largest slope, and failure over the other
  bool idle_minimum_suffices;  // if the Hessian there is positive definite
  bool failure_is_nan;         // otherwise it gives the last iterate
};

// The core's services. They act on the calling thread's current run.
struct Host {
  Scalar (*apply)(Op op, Scalar a, Scalar b);
  Scalar (*special)(Special function, int orders, const Scalar* arguments);
  void (*atomic)(const Atomic* function, const Scalar* in, int n_in, Scalar* out, int n_out);
  void (*block)(BlockKind kind, const int* shape, int n_shape, const Scalar* in, int n_in,
                Scalar* out, int n_out);
  void (*plain_block)(BlockKind kind, const int* shape, int n_shape, const double* in, double* out);
  // For a pattern in the form of SparseLogDet's shape: the original index at each new place.
  void (*fill_reducing_order)(const int* shape, int* order);
  // The number of a copy that lasts as long as the process, since a static object may hold it.
  // Equal tables share one. NaN means that the run has failed.
  double (*keep)(const double* values, std::int64_t n);
  const double* (*table)(double number);
  Dependence (*dependence)(Scalar x);
  // The number behind a node. What the template does with it is lost to the tape.
  double (*take)(Scalar x, Reading reading);
  // What a data indicator holds: 1, except in a run that looks for the terms that it multiplies.
  double (*indicator_weight)();

  // What is recorded after `open` is a function of its `arguments`, which have the values of x.
  // One of the next two ends it. Such functions nest.
  void (*open)(const Scalar* x, int n, Scalar* arguments);
  // The m outputs y and then their Jacobian, m by n, as functions of x.
  void (*differentiate)(const Scalar* y, int m, Scalar* values, Scalar* jacobian);
  // The arguments that minimise y, searching from x. Returns null, or why the search failed.
  const char* (*minimise)(Scalar y, const Search* search, Scalar* solution);

  // Labels a density call, when observations are being traced.
  Scalar (*mark)(Scalar result, const Density* call);
  // Whether residuals are being found for the classes x of a composition. If so, each has a weight,
  // and their nodes are in the order of conditioning.
  bool (*class_weights)(const Scalar* x, int n, Scalar* weights);

  // Null means that the request was refused; the core keeps the reason.
  const Item* (*input)(const Request* request);
  const Item* (*all_inputs)(bool parameters);  // a list
  bool (*are_integers)(const Item* item);      // or NaN. If not, the run has failed.
  void (*read)(const Item* item, Scalar* out);

  void (*report)(const Item* item);
  bool (*is_tracked)(const char* name);
  void (*track)(const char* name, const Scalar* values, int n);
  void (*adreport)(const char* name, int rank, const int* dim, const Scalar* values, int n);
  // An Error fails the run, at the template's line that is running.
  void (*message)(Message kind, const char* text);
};

enum class Mode : int { Record, Evaluate, Simulate };

// A template exports tmbci_abi_version and tmbci_run, which returns false on failure.
using VersionFunction = int (*)();
using RunFunction = bool (*)(const Host* host, Mode mode, std::uint64_t seed, Scalar* objective);

}  // namespace tmbci
