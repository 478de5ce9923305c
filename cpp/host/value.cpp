#include "host/value.hpp"

#include <algorithm>
#include <climits>
#include <cmath>

namespace tmbci {

void Value::publish(ItemKind kind, int levels) {
  item_ = {};
  item_.kind = kind;
  item_.name = "";
  item_.rank = dim_.size();
  item_.dim = dim_.data();
  item_.size = kind == ItemKind::List ? children_.size() : values_.size();
  item_.values = values_.data();
  item_.starts = starts_.data();
  item_.rows = rows_.data();
  item_.text = text_.c_str();
  item_.items = child_pointers_.data();
  item_.levels = levels;
}

ValuePtr Value::null() {
  auto value = std::make_shared<Value>();
  value->publish(ItemKind::Null);
  return value;
}

ValuePtr Value::numeric(std::vector<int> dim, std::vector<double> values, int levels) {
  auto value = std::make_shared<Value>();
  value->dim_ = std::move(dim);
  value->values_ = std::move(values);
  value->publish(ItemKind::Numeric, levels);
  return value;
}

ValuePtr Value::factor(std::vector<double> codes, std::vector<std::string> labels,
                       const std::vector<double>& numbers) {
  const std::vector<int> dim{int(codes.size())};
  auto value = numeric(dim, codes, labels.size());
  value->labels_ = std::move(labels);
  if (numbers.empty()) return value;
  for (double& code : codes) code = code >= 0 && code < numbers.size() ? numbers[code] : NAN;
  value->numbers_ = numeric(dim, std::move(codes));
  return value;
}

ValuePtr Value::integers(std::vector<int> dim, std::vector<double> values) {
  auto value = numeric(std::move(dim), std::move(values));
  value->integers_.reserve(value->values_.size() + 1);  // so that even none have an address
  for (double x : value->values_) value->integers_.push_back(std::fabs(x) <= INT_MAX ? x : INT_MIN);
  value->item_.integers = value->integers_.data();
  return value;
}

ValuePtr Value::sparse(int rows, int columns, std::vector<int> starts, std::vector<int> row_indices,
                       std::vector<double> values) {
  auto value = numeric({rows, columns}, std::move(values));
  value->starts_ = std::move(starts);
  value->rows_ = std::move(row_indices);
  value->publish(ItemKind::Sparse);
  return value;
}

ValuePtr Value::text(std::string text) {
  auto value = std::make_shared<Value>();
  value->text_ = std::move(text);
  value->publish(ItemKind::Text);
  return value;
}

ValuePtr Value::texts(const std::vector<std::string>& texts) {
  auto value = std::make_shared<Value>();
  for (const std::string& text : texts) {
    value->starts_.push_back(value->text_.size());
    value->text_.append(text).push_back('\0');
  }
  value->dim_ = {int(texts.size())};
  value->publish(ItemKind::Text);
  value->item_.size = texts.size();
  return value;
}

ValuePtr Value::list(std::vector<std::string> names, std::vector<ValuePtr> items) {
  auto value = std::make_shared<Value>();
  value->names_ = std::move(names);
  value->names_.resize(items.size());
  value->children_ = std::move(items);
  for (std::size_t k = 0; k < value->children_.size(); k++)
    value->named_children_.emplace_back(value->children_[k]->item()).name =
        value->names_[k].c_str();
  for (std::size_t k = 0; k < value->children_.size(); k++)
    if (const ValuePtr& numbers = value->children_[k]->numbers_) {
      value->named_numbers_.resize(value->children_.size());
      (value->named_numbers_[k] = numbers->item_).name = value->names_[k].c_str();
    }
  for (const Item& child : value->named_children_) value->child_pointers_.push_back(&child);
  value->publish(ItemKind::List);
  return value;
}

ValuePtr Value::with_attributes(ValuePtr value, ValuePtr attributes) {
  auto view = value->item_.kind == ItemKind::List ? list(value->names_, value->children_)
                                                  : std::make_shared<Value>();
  if (value->item_.kind != ItemKind::List) view->item_ = value->item_, view->viewed_ = value;
  view->attributes_ = std::move(attributes);
  view->item_.attributes = &view->attributes_->item_;
  return view;
}

ValuePtr Value::copy_of(const Item& item) {
  switch (item.kind) {
    case ItemKind::Numeric: {
      std::vector<double> values(item.values, item.values + item.size);
      for (std::int64_t i = 0; item.integers && i < item.size; i++)
        values[i] = item.integers[i] == INT_MIN ? NAN : double(item.integers[i]);
      return numeric({item.dim, item.dim + item.rank}, std::move(values));
    }
    case ItemKind::Sparse:
      return sparse(item.dim[0], item.dim[1], {item.starts, item.starts + item.dim[1] + 1},
                    {item.rows, item.rows + item.size}, {item.values, item.values + item.size});
    case ItemKind::Text: {
      if (!item.rank) return text(item.text);
      std::vector<std::string> all;
      for (std::int64_t k = 0; k < item.size; k++) all.push_back(item.text + item.starts[k]);
      return texts(all);
    }
    case ItemKind::List: {
      std::vector<std::string> names;
      std::vector<ValuePtr> items;
      for (std::int64_t k = 0; k < item.size; k++) {
        names.push_back(item.items[k]->name ? item.items[k]->name : "");
        items.push_back(copy_of(*item.items[k]));
      }
      return list(std::move(names), std::move(items));
    }
    default: return null();
  }
}

const Item* Value::find(const std::string& name) const {
  const auto found = std::find(names_.begin(), names_.end(), name);
  return found == names_.end() ? nullptr : child_pointers_[found - names_.begin()];
}

const Item* Value::find_numeric(const std::string& name, bool real) const {
  const Item* item = find(name);
  if (!item) return item;
  const std::size_t k = item - named_children_.data();
  if (real && children_[k]->numbers_) return &named_numbers_[k];
  const Item* stack = item->kind == ItemKind::List ? children_[k]->stacked(item->name) : nullptr;
  return stack ? stack : item;
}

const Item* Value::stacked(const char* name) {
  std::call_once(stacking_, [&] {
    const std::size_t n = children_.size();
    std::vector<const Item*> rows;
    for (const ValuePtr& child : children_) {
      const Item* row = child->item_.kind == ItemKind::List ? child->stacked("") : &child->item_;
      if (!row || row->kind != ItemKind::Numeric || !names_[rows.size()].empty()) return;
      rows.push_back(row);
      if (!std::equal(row->dim, row->dim + row->rank, rows[0]->dim, rows[0]->dim + rows[0]->rank))
        return;
    }
    std::vector<int> dim{int(n)};
    if (n) dim.insert(dim.end(), rows[0]->dim, rows[0]->dim + rows[0]->rank);
    std::vector<double> values(n ? n * rows[0]->size : 0);
    for (std::size_t k = 0; k < values.size(); k++) values[k] = rows[k % n]->values[k / n];
    stack_ = list({name}, {numeric(std::move(dim), std::move(values))});
  });
  return stack_ ? stack_->child_pointers_[0] : nullptr;
}

}  // namespace tmbci
