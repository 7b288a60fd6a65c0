#include "dissector/payload/value_writer.h"

#include <bit>
#include <charconv>
#include <utility>

#include "dissector/base/fields/value_text.h"
#include "dissector/base/text/escape.h"

namespace mqttscope {

double widened(float value) {
  std::array<char, 32> digits{};
  double wide = value;
  std::from_chars(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr, wide);
  return wide;
}

void ValueWriter::key(std::string_view key, Bytes place) {
  next_.key = key.empty() ? "" : key;
  key_place_ = place;
}

bool ValueWriter::real(Bytes place, double value) {
  return add(ValueKind::real, place, std::bit_cast<std::uint64_t>(value));
}

void ValueWriter::make_key_of(std::size_t index, Bytes place) {
  constexpr std::size_t longest_spelling = 64;
  const std::string_view name = tree_[index].kind == ValueKind::text
                                    ? as_text(tree_[index].value)
                                    : tree_.keep(value_preview(tree_, index, longest_spelling));
  withdraw(index);
  key(name, place);
}

Node& ValueWriter::attribute(Field field, Bytes place) {
  ++values_;
  Node& node = tree_.add(field, place.data() != nullptr ? source_ : Source::none, offset_of(place), place.size());
  node.value = place;
  return node;
}

bool ValueWriter::add(ValueKind kind, Bytes place, std::uint64_t number, Bytes value) {
  if (values_ >= limits_.values) {
    return stop(Fault::Kind::limit, offset_of(place), "it holds more than " + count_of(limits_.values, "value").text(),
                Limit::memory);
  }
  if (const Bytes key = std::exchange(key_place_, {}); !key.empty() && place.data() > key.data()) {
    place = {key.data(), place.data() + place.size()};
  }
  if (!open_.empty()) next_.position = static_cast<std::uint32_t>(tree_[open_.back()].number++);
  Node& node = attribute(std::exchange(next_field_, Field::content_member), place);
  node.kind = kind;
  node.number = number;
  node.value = value;
  node.label = tree_.keep(std::exchange(next_, {}));
  return true;
}

bool ValueWriter::open(ValueKind kind, Bytes start) {
  if (open_.size() >= limits_.depth) {
    return stop(Fault::Kind::limit, offset_of(start),
                "it is nested more than " + count_of(limits_.depth, "level").text() + " deep", Limit::nesting);
  }
  if (!add(kind, start.first(0), 0)) return false;
  open_.push_back(tree_.size() - 1);
  tree_.open();
  return true;
}

bool ValueWriter::close(Bytes end) {
  open_.pop_back();
  Node& node = tree_.close();
  if (node.source != Source::none && offset_of(end) > node.offset) {
    node.length = static_cast<std::uint32_t>(offset_of(end) - node.offset);
  }
  return true;
}

bool ValueWriter::stop(Fault::Kind kind, std::size_t offset, std::string reason, Limit limit) {
  if (!fault_) fault_ = Fault{kind, offset, std::move(reason), limit};
  return false;
}

bool ValueWriter::fail(Bytes place, std::string reason) {
  return stop(Fault::Kind::malformed, offset_of(place), std::move(reason));
}

bool ValueWriter::ended() { return stop(Fault::Kind::ended, origin_.size(), "it ends inside a value"); }

void ValueWriter::finish() {
  while (!open_.empty()) close(after(origin_, fault_ ? fault_->offset : origin_.size()));
}

}  // namespace mqttscope
