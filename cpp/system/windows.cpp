// Windows on x86-64.
#define WIN32_LEAN_AND_MEAN
#include <malloc.h>
#include <windows.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <system_error>

#include "system/system.hpp"

namespace tmbci::system {
namespace {

constexpr int kLongestPath = 32'767;

// Windows has no chain of frame pointers, but a table for each function's frame.
__attribute__((noinline)) void trace(const CONTEXT& innermost, bool is_interrupted,
                                     DWORD64 outer_frame, CallStack& stack) {
  CONTEXT context = innermost;
  UNWIND_HISTORY_TABLE recent{};
  for (; context.Rip && context.Rsp <= outer_frame && stack.depth < CallStack::kMaxDepth;
       is_interrupted = false) {
    const DWORD64 address = context.Rip - !is_interrupted;
    stack.calls[stack.depth++] = reinterpret_cast<const char*>(address);
    DWORD64 start, frame;
    void* handler_data;
    if (RUNTIME_FUNCTION* entry = RtlLookupFunctionEntry(address, &start, &recent)) {
      RtlVirtualUnwind(UNW_FLAG_NHANDLER, start, context.Rip, entry, &context, &handler_data,
                       &frame, nullptr);
    } else {  // a function with no frame
      context.Rip = *reinterpret_cast<DWORD64*>(context.Rsp);
      context.Rsp += sizeof(DWORD64);
    }
  }
}

// The way out of guarded work.
struct Escape {
  CONTEXT target, overflowed;
  DWORD64 frame;  // of the guard
  volatile bool is_taken = false;
  bool has_overflowed = false;
  Crashed crashed;
};
thread_local Escape* escape = nullptr;
thread_local int own_handlers = 0;
int threads_with_handlers = 0;
void* exception_handler;

std::optional<Crash> cause_of(DWORD code) {
  switch (code) {
    case EXCEPTION_ACCESS_VIOLATION:
    case EXCEPTION_IN_PAGE_ERROR:
    case EXCEPTION_STACK_OVERFLOW: return Crash::BadMemory;
    case EXCEPTION_ILLEGAL_INSTRUCTION:
    case EXCEPTION_PRIV_INSTRUCTION:
    case EXCEPTION_BREAKPOINT: return Crash::Trap;
    case EXCEPTION_INT_DIVIDE_BY_ZERO:
    case EXCEPTION_INT_OVERFLOW: return Crash::Division;
    case STATUS_FATAL_APP_EXIT: return Crash::Abort;  // from tmbci/run/exits.hpp
    default: return std::nullopt;                     // such as an exception of C++
  }
}

LONG WINAPI on_exception(EXCEPTION_POINTERS* exception) {
  const DWORD code = exception->ExceptionRecord->ExceptionCode;
  const std::optional<Crash> cause = cause_of(code);
  if (!cause || !escape) return EXCEPTION_CONTINUE_SEARCH;
  CONTEXT& context = *exception->ContextRecord;
  if (!escape->is_taken) {  // a stack that is too damaged to trace comes here again
    escape->is_taken = true;
    escape->has_overflowed = code == EXCEPTION_STACK_OVERFLOW;
    escape->crashed.cause = *cause;
    if (escape
            ->has_overflowed)  // there may be no room to trace here, and such deep frames will last
      escape->overflowed = context;
    else
      trace(context, true, escape->frame, escape->crashed.stack);
  }
  // Only the registers that a call must keep, since the rest of a context describes its own layout.
  const CONTEXT& target = escape->target;
  for (DWORD64 CONTEXT::* kept :
       {&CONTEXT::Rip, &CONTEXT::Rsp, &CONTEXT::Rbp, &CONTEXT::Rbx, &CONTEXT::Rsi, &CONTEXT::Rdi,
        &CONTEXT::R12, &CONTEXT::R13, &CONTEXT::R14, &CONTEXT::R15})
    context.*kept = target.*kept;
  std::copy_n(target.FltSave.XmmRegisters, 16, context.FltSave.XmmRegisters);
  return EXCEPTION_CONTINUE_EXECUTION;
}

// After a crash, RtlCaptureContext returns a second time. So nothing here may change a local.
__attribute__((noinline)) void attempt(Escape* volatile own, const std::function<void()>& work) {
  RtlCaptureContext(&own->target);
  if (!own->is_taken) escape = own, work();
  own->frame = 0;  // and this frame outlives the call
}

}  // namespace

void* load_library(const std::string& path, std::string& why_not) {
  std::wstring wide(path.size(), 0);
  MultiByteToWideChar(CP_UTF8, 0, path.data(), path.size(), wide.data(), wide.size());
  DWORD mode;
  SetThreadErrorMode(SEM_FAILCRITICALERRORS, &mode);  // no dialog box
  HMODULE library = LoadLibraryExW(wide.c_str(), nullptr, LOAD_WITH_ALTERED_SEARCH_PATH);
  if (!library) why_not = path + ": " + std::system_category().message(GetLastError());
  SetThreadErrorMode(mode, nullptr);
  return library;
}

void* find_symbol(void* library, const char* name) {
  return reinterpret_cast<void*>(GetProcAddress(static_cast<HMODULE>(library), name));
}

void* find_linked_symbol(const std::string&, const char*) { return nullptr; }

const char* library_start(const void* address) {
  void* start = nullptr;
  return static_cast<const char*>(RtlPcToFileHeader(const_cast<void*>(address), &start));
}

std::string library_path(const void* address) {
  const auto library = reinterpret_cast<HMODULE>(const_cast<char*>(library_start(address)));
  std::wstring wide(kLongestPath, 0);
  wide.resize(library ? GetModuleFileNameW(library, wide.data(), wide.size()) : 0);
  std::string path(3 * wide.size(), 0);
  path.resize(WideCharToMultiByte(CP_UTF8, 0, wide.data(), wide.size(), path.data(), path.size(),
                                  nullptr, nullptr));
  return path;
}

CallStack open_calls() { return calls_between(nullptr, reinterpret_cast<const void*>(-1)); }

CallStack calls_between(const void*, const void* outer_frame) {
  CONTEXT context;
  RtlCaptureContext(&context);
  CallStack stack;
  trace(context, false, reinterpret_cast<DWORD64>(outer_frame), stack);
  return stack;
}

Handlers::Handlers() {
  if (own_handlers++) return;
  ULONG spare_stack = 1 << 16;  // for the handler, once the rest is full
  SetThreadStackGuarantee(&spare_stack);
  const auto lock = lock_process();
  if (threads_with_handlers++) return;
  exception_handler = AddVectoredExceptionHandler(true, on_exception);
}

Handlers::~Handlers() {
  if (--own_handlers) return;
  const auto lock = lock_process();
  if (--threads_with_handlers) return;
  RemoveVectoredExceptionHandler(exception_handler);
}

std::optional<Crashed> guarded(const void*, const std::function<void()>& work) {
  const Handlers handlers;
  const auto own = std::unique_ptr<Escape>(new Escape);  // off the stack, which the work may spoil
  Escape* const outer = escape;
  own->frame = reinterpret_cast<DWORD64>(&outer);
  attempt(own.get(), work);
  escape = outer;
  if (!own->is_taken) return std::nullopt;
  if (own->has_overflowed) {
    trace(own->overflowed, true, reinterpret_cast<DWORD64>(&outer), own->crashed.stack);
    _resetstkoflw();
  }
  return own->crashed;
}

void keeping_signals(const std::function<void()>& work) { work(); }

std::unique_lock<std::mutex> lock_process() {
  static std::mutex mutex;
  return std::unique_lock(mutex);
}

long process_id() { return GetCurrentProcessId(); }

void prefer_huge_pages(void*, std::size_t) {}

double log_gamma(double x) { return std::lgamma(x); }

}  // namespace tmbci::system
