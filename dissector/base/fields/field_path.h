// Names a field, or the values at one place inside payloads: json["readings"][0]["temp"].
#pragma once

#include <optional>

#include "dissector/base/fields/tree.h"

namespace mqttscope {

struct PathStep {
  std::string key;
  /// Of an item in a list; a negative one counts from the end. In a map, the key is tried.
  std::optional<std::int64_t> position;
  bool any = false;

  bool operator==(const PathStep&) const = default;
};

struct FieldPath {
  FieldPath(Field named = Field::mqtt) : field(named) {}  // NOLINT(google-explicit-constructor): a field is a path
  /// The path that leads to a node.
  static FieldPath of(const Tree& tree, std::size_t index);

  /// As a filter spells it.
  std::string name() const;
  /// The first node that it names, or `Tree::no_node`.
  std::size_t first_in(const Tree& tree) const;
  /// All of them, in place of what `found` held.
  void find_all(const Tree& tree, std::vector<std::size_t>& found) const;
  /// The limit that may have kept some of its values, or a part of one, out of the tree.
  Limit limit_in(const Tree& tree) const;

  bool operator==(const FieldPath&) const = default;

  Field field;
  std::vector<PathStep> steps;
};

}  // namespace mqttscope
