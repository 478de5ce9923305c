// How a run sends text to the core, and how it stops.
#pragma once

#include <cstdarg>
#include <cstdio>
#include <string>

#include "tmbci/run/state.hpp"

// A failure's call must keep its own address, by which its line is found.
#ifdef __clang__
#define TMBCI_FAILS [[noreturn]] __attribute__((noinline, cold, nomerge))
#else
#define TMBCI_FAILS [[noreturn]] __attribute__((noinline, cold))
#endif

namespace tmbci {

TMBCI_NOINLINE inline void send(Message kind, const char* format, std::va_list arguments) {
  char text[8192];
  std::vsnprintf(text, sizeof text, format, arguments);
  host().message(kind, text);
}

// Unwinds a run whose reason for stopping the core already has.
struct Stop {};

}  // namespace tmbci

// Defines a function with the arguments of printf, which sends a message and then does `next`.
#define TMBCI_PRINTF(name, kind, next)                    \
  inline void name(const char* format, ...) {             \
    std::va_list arguments;                               \
    va_start(arguments, format);                          \
    tmbci::send(tmbci::Message::kind, format, arguments); \
    va_end(arguments);                                    \
    next;                                                 \
  }

namespace tmbci {

// Stops the run with a TemplateError.
TMBCI_FAILS __attribute__((format(printf, 1, 2))) TMBCI_PRINTF(fail, Error, throw Stop());
// The same where no exception may be thrown: the run goes on, and fails when it ends.
__attribute__((format(printf, 1, 2))) TMBCI_PRINTF(fail_later, Error, return);

// Makes the exception that is being handled the run's failure.
TMBCI_NOINLINE inline void explain_exception() noexcept {
  try {
    throw;
  } catch (const Stop&) {
  } catch (const std::bad_alloc&) {
    fail_later("The template ran out of memory. Check the sizes of its containers.");
  } catch (const std::exception& exception) {
    fail_later("The template threw an exception: %s", exception.what());
  } catch (const char* text) {
    fail_later("The template threw an exception: %s", text);
  } catch (const std::string& text) {
    fail_later("The template threw an exception: %s", text.c_str());
  } catch (...) {
    fail_later("The template threw an exception that has no text.");
  }
}

}  // namespace tmbci
