// A template's calls of exit and assert come here, so that they do not end Python. Linux's linker
// is told to redirect them. Elsewhere these take the place of the C library's, in the template
// alone.
#pragma once

#if defined(_WIN32)
#define TMBCI_EXIT "exit"
#define TMBCI_ASSERT "_assert"
#define TMBCI_BEFORE_CONDITION
#elif defined(__APPLE__)
#define TMBCI_EXIT "_exit"
#define TMBCI_ASSERT "___assert_rtn"
#define TMBCI_BEFORE_CONDITION const char*, const char*, int,
#else
#define TMBCI_EXIT "__wrap_exit"
#define TMBCI_ASSERT "__wrap___assert_fail"
#define TMBCI_BEFORE_CONDITION
#endif

#pragma GCC visibility push(hidden)
void tmbci_exit(int) __asm__(TMBCI_EXIT);
void tmbci_assert(TMBCI_BEFORE_CONDITION const char*) __asm__(TMBCI_ASSERT);
#pragma GCC visibility pop

void tmbci_exit(int tmbci_status) {
  tmbci::fail_later("The template called exit(%d).", tmbci_status);
  std::abort();
}

void tmbci_assert(TMBCI_BEFORE_CONDITION const char* tmbci_condition) {
  tmbci::fail_later("The assertion %s failed.", tmbci_condition);
  std::abort();
}

#ifdef _WIN32
// Its abort raises no exception that the core could catch, so this one raises
// STATUS_FATAL_APP_EXIT.
void tmbci_raise(unsigned, unsigned, unsigned, const void*) __asm__("RaiseException");
void tmbci_abort() __asm__("abort");
void tmbci_abort() { tmbci_raise(0x40000015, 0, 0, nullptr); }

// A call may also go through the table of imports.
auto* tmbci_imported_abort __asm__("__imp_abort") = tmbci_abort;
auto* tmbci_imported_exit __asm__("__imp_exit") = tmbci_exit;
auto* tmbci_imported_assert __asm__("__imp__assert") = tmbci_assert;
#endif
