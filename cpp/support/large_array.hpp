#pragma once

#include <cstdlib>
#include <new>
#include <utility>

#include "system/system.hpp"

namespace tmbci {

// A zero-filled array of plain values, as long as a tape. Unlike std::vector it touches no page
// before it is used, grows without copying, and asks for huge pages.
template <class T>
class LargeArray {
 public:
  explicit LargeArray(std::size_t size) { adopt(std::calloc(size + 1, sizeof(T)), size); }
  LargeArray(LargeArray&& other) noexcept
      : data_(std::exchange(other.data_, nullptr)), size_(other.size_) {}
  ~LargeArray() { std::free(data_); }

  // The new elements are not zeroed.
  void grow(std::size_t size) { adopt(std::realloc(data_, size * sizeof(T)), size); }
  std::size_t size() const { return size_; }
  T& operator[](std::size_t i) { return data_[i]; }
  const T& operator[](std::size_t i) const { return data_[i]; }

 private:
  static constexpr std::size_t kTwoHugePages = 4 << 20;

  void adopt(void* memory, std::size_t size) {
    if (!memory) throw std::bad_alloc();
    data_ = static_cast<T*>(memory);
    size_ = size;
    if (size * sizeof(T) >= kTwoHugePages) system::prefer_huge_pages(memory, size * sizeof(T));
  }

  T* data_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace tmbci
