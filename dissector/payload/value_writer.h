// How the decoders of all payload formats put values into a tree, within the limits.
#pragma once

#include <optional>

#include "dissector/base/fields/tree.h"
#include "dissector/payload/limits.h"

namespace mqttscope {

/// By way of the shortest decimal that gives the same float, so that 21.1 stays 21.1.
double widened(float value);

/// Each `place` is a view into `origin`, or has a null data pointer for a value that is not in the bytes. Whatever
/// returns false has recorded why, and the decoder returns at once; `finish` closes what is still open.
class ValueWriter {
 public:
  struct Fault {
    enum class Kind : std::uint8_t { malformed, ended, limit };

    Kind kind = Kind::malformed;
    std::size_t offset = 0;  ///< In `origin`.
    std::string reason;
    Limit limit = Limit::none;
  };

  /// The first value has the field `root`.
  ValueWriter(Tree& tree, Source source, Bytes origin, Field root, const PayloadLimits& limits)
      : tree_(tree), source_(source), origin_(origin), limits_(limits), next_field_(root) {}

  // These describe the next value. The texts must last as long as the tree.
  /// Its bytes start with those of the key, if there are any.
  void key(std::string_view key, Bytes place = {});
  /// Takes back the value at the node `index`, and spells it as the key.
  void make_key_of(std::size_t index, Bytes place);
  void note(std::string_view note) { next_.note = note; }

  bool null(Bytes place) { return add(ValueKind::null, place, 0); }
  bool boolean(Bytes place, bool value) { return add(ValueKind::boolean, place, value ? 1 : 0); }
  bool integer(Bytes place, std::int64_t value) {
    return add(ValueKind::integer, place, static_cast<std::uint64_t>(value));
  }
  bool natural(Bytes place, std::uint64_t value) { return add(ValueKind::natural, place, value); }
  bool real(Bytes place, double value);
  bool real(Bytes place, float value) { return real(place, widened(value)); }
  bool text(Bytes place, std::string_view value) { return add(ValueKind::text, place, 0, as_bytes(value)); }
  bool bytes(Bytes place, Bytes value) { return add(ValueKind::bytes, place, 0, value); }

  /// A list or a map, which takes the values until `close`. It ends where `end` starts.
  bool open(ValueKind kind, Bytes start);
  bool close(Bytes end);

  /// Takes back the member that starts at the node `index`, even if it is unfinished.
  void withdraw(std::size_t index) {
    for (; open_.back() >= index; open_.pop_back()) tree_.close();
    tree_.truncate(index);
    --tree_[open_.back()].number;
  }

  /// A node of a fixed field, such as a metric's alias. It is no member of the list or map around it.
  Node& attribute(Field field, Bytes place);

  bool fail(Bytes place, std::string reason);
  /// The bytes ran out inside a value.
  bool ended();
  void finish();

  const std::optional<Fault>& fault() const { return fault_; }
  const PayloadLimits& limits() const { return limits_; }
  Tree& tree() { return tree_; }

 private:
  bool add(ValueKind kind, Bytes place, std::uint64_t number, Bytes value = {});
  bool stop(Fault::Kind kind, std::size_t offset, std::string reason, Limit limit = Limit::none);
  std::size_t offset_of(Bytes place) const {
    return place.data() != nullptr ? static_cast<std::size_t>(place.data() - origin_.data()) : 0;
  }

  Tree& tree_;
  Source source_;
  Bytes origin_;
  const PayloadLimits& limits_;
  Field next_field_;
  Label next_;
  Bytes key_place_;
  std::vector<std::size_t> open_;
  std::size_t values_ = 0;
  std::optional<Fault> fault_;
};

}  // namespace mqttscope
