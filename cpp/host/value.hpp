// An input or a reported value that owns its memory. It never changes, so models may share it.
#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "tmbci/abi.h"

namespace tmbci {

class Value;
using ValuePtr = std::shared_ptr<Value>;

class Value {
 public:
  static ValuePtr null();
  static ValuePtr numeric(std::vector<int> dim, std::vector<double> values, int levels = -1);
  // Codes from 0, with a label for each. `numbers` has one per code if the labels are numbers.
  static ValuePtr factor(std::vector<double> codes, std::vector<std::string> labels,
                         const std::vector<double>& numbers);
  static ValuePtr integers(std::vector<int> dim, std::vector<double> values);  // R's INTSXP
  static ValuePtr sparse(int rows, int columns, std::vector<int> starts,
                         std::vector<int> row_indices, std::vector<double> values);
  static ValuePtr text(std::string text);
  static ValuePtr texts(const std::vector<std::string>& texts);  // R's character vector
  static ValuePtr list(std::vector<std::string> names, std::vector<ValuePtr> items);
  static ValuePtr copy_of(const Item& item);
  // A view of `value` as R's object, with a list of attributes.
  static ValuePtr with_attributes(ValuePtr value, ValuePtr attributes);

  Value() = default;
  Value(const Value&) = delete;

  const Item& item() const { return item_; }
  const ValuePtr& attributes() const { return attributes_; }  // null unless it came from R
  const std::vector<std::string>& labels() const { return labels_; }
  // For a factor whose labels are numbers, each element's number. Otherwise null.
  const ValuePtr& numbers() const { return numbers_; }
  // For a list: its names, and the item of one name or null.
  const std::vector<std::string>& names() const { return names_; }
  const std::vector<ValuePtr>& children() const { return children_; }
  const Item* find(const std::string& name) const;
  // The same, except that a list of arrays of one shape is read as the rows of one array, and that
  // a `real` reader gets a factor's numbers.
  const Item* find_numeric(const std::string& name, bool real) const;

 private:
  void publish(ItemKind kind, int levels = -1);
  const Item* stacked(const char* name);

  Item item_{};
  std::vector<int> dim_, starts_, rows_, integers_;
  std::vector<double> values_;
  std::string text_;
  std::vector<std::string> names_, labels_;
  std::vector<ValuePtr> children_;
  std::vector<Item> named_children_, named_numbers_;
  std::vector<const Item*> child_pointers_;
  ValuePtr viewed_, attributes_, numbers_;
  std::once_flag stacking_;
  ValuePtr stack_;  // a list whose one item is the stacked array
};

}  // namespace tmbci
