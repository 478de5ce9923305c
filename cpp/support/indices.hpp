#pragma once

#include <cstdint>
#include <vector>

namespace tmbci {

// A list of indices that takes no memory for as long as it is an arithmetic progression.
class Indices {
 public:
  Indices() = default;
  Indices(int first, int stride, int size) : first_(first), stride_(stride), size_(size) {}

  void push_back(int index) {
    if (size_ == 0) first_ = index;
    if (size_ == 1) stride_ = index - first_;
    if (regular() && index != first_ + std::int64_t{stride_} * size_)
      for (int i = 0; i < size_; i++) list_.push_back(first_ + stride_ * i);
    if (!regular()) list_.push_back(index);
    size_++;
  }

  int operator[](int i) const { return regular() ? first_ + stride_ * i : list_[i]; }
  int size() const { return size_; }
  bool regular() const { return list_.empty(); }
  bool uniform() const { return regular() && stride_ == 0; }
  int stride() const { return stride_; }
  const int* list() const { return list_.data(); }

 private:
  int first_ = 0, stride_ = 0, size_ = 0;
  std::vector<int> list_;
};

}  // namespace tmbci
