// Turns a template's crashes into errors, and lets Ctrl-C end its loops.
#pragma once

#include <signal.h>

#include <functional>
#include <optional>

#include "host/failure.hpp"

namespace tmbci {

// The signal handlers are in place only while one of these lives.
class Handlers {
 public:
  Handlers();
  Handlers(const Handlers&) = delete;
  ~Handlers();

 private:
  stack_t previous_stack_;
  bool watches_interrupts_ = false;
};

// Does work that throws nothing, while some thread holds Handlers. If a signal ends it, what it had
// allocated is lost. `library_code` is any address in the compiled template.
std::optional<LocatedError> guarded(const void* library_code, const std::function<void()>& work);

}  // namespace tmbci
