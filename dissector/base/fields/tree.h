// The byte-annotated tree of one row. Nodes hold values and byte ranges; text is made only for those on show.
#pragma once

#include <deque>
#include <forward_list>
#include <string>
#include <vector>

#include "capture/bytes.h"
#include "dissector/base/fields/field.h"
#include "dissector/base/fields/limit.h"

namespace mqttscope {

/// The bytes that a node's offset counts in.
enum class Source : std::uint8_t {
  none,  ///< The value was worked out, not read.
  frame,
  decrypted,
  unmasked,
  packet,
  inflated,  ///< A payload that was compressed. The tree holds these bytes.
};

/// What a value inside a payload is.
enum class ValueKind : std::uint8_t {
  null,
  boolean,
  integer,  ///< `number` is signed.
  natural,
  real,  ///< `number` holds the bits of a double.
  text,
  bytes,
  list,  ///< `number` counts the members, as it does for a map.
  map,
};

/// Where a value stands in its list or map.
struct Label {
  std::string_view key;   ///< Its data pointer is null in a list, and for a whole payload.
  std::string_view note;  ///< Shown after the value: a type, a tag, a unit.
  std::uint32_t position = 0;
  bool unfinished = false;  ///< A limit stopped the decoding inside this list or map.
};

struct Node {
  Field field = Field::mqtt;
  std::uint8_t depth = 0;
  Source source = Source::none;
  bool masked = false;  ///< It takes only the bits of `mask_of(field)`.
  bool hidden = false;  ///< A second name for other nodes' bytes, for filters and exports only.
  bool failed = false;  ///< Decoding failed here.
  ValueKind kind = ValueKind::null;
  std::uint32_t offset = 0;
  std::uint32_t length = 0;
  std::uint64_t number = 0;
  Bytes value;
  Label* label = nullptr;  ///< Only the values of a payload have one.

  bool is_container() const { return kind == ValueKind::list || kind == ValueKind::map; }
  bool is_unfinished() const { return label != nullptr && label->unfinished; }
};

/// Nodes in document order: each is followed by its children, one level deeper. Its views last as long as the row's.
class Tree {
 public:
  static constexpr std::size_t no_node = SIZE_MAX;

  Tree() = default;
  Tree(const Tree&) = delete;
  Tree& operator=(const Tree&) = delete;

  /// Keeps its memory, so that one tree serves row after row.
  void clear() {
    nodes_.clear();
    open_.clear();
    texts_.clear();
    if (!labels_.empty()) labels_.clear();
    inflated_ = {};
    payload_limit_ = Limit::none;
  }
  /// Drops the nodes from `first` on. None of them may be open.
  void truncate(std::size_t first) { nodes_.resize(first); }

  Node& add(Field field, Source source = Source::none, std::size_t offset = 0, std::size_t length = 0) {
    Node& node = nodes_.emplace_back();
    node.field = field;
    node.depth = static_cast<std::uint8_t>(open_.size());
    node.source = source;
    node.offset = static_cast<std::uint32_t>(offset);
    node.length = static_cast<std::uint32_t>(length);
    return node;
  }
  Node& add_number(Field field, std::uint64_t number) {
    Node& node = add(field);
    node.number = number;
    return node;
  }
  Node& add_text(Field field, std::string_view text) {
    Node& node = add(field);
    node.value = as_bytes(text);
    return node;
  }
  /// Makes a text last as long as the nodes.
  std::string_view keep(std::string text) { return texts_.emplace_front(std::move(text)); }

  Label* keep(const Label& label) { return &labels_.emplace_back(label); }

  Bytes inflated() const { return inflated_; }
  void set_inflated(std::string bytes) { inflated_ = as_bytes(keep(std::move(bytes))); }

  /// The limit that stopped the decoding of the payload.
  Limit payload_limit() const { return payload_limit_; }
  /// Also marks the lists and maps that the latest value is in as unfinished.
  void stop_payload_at(Limit limit);

  /// Until `close`, new nodes are children of the last one added.
  void open() { open_.push_back(nodes_.size() - 1); }
  Node& close() {
    Node& node = nodes_[open_.back()];
    open_.pop_back();
    return node;
  }
  /// Moves the nodes from `first` on, which are one subtree, to be the last child of `parent`.
  void adopt(std::size_t parent, std::size_t first);

  const std::vector<Node>& nodes() const { return nodes_; }
  Node& operator[](std::size_t index) { return nodes_[index]; }
  const Node& operator[](std::size_t index) const { return nodes_[index]; }
  std::size_t size() const { return nodes_.size(); }

  /// One past the last descendant.
  std::size_t end_of(std::size_t index) const;
  std::size_t parent_of(std::size_t index) const;
  /// The first node of the field, from `start` on.
  std::size_t find(Field field, std::size_t start = 0) const;
  /// The field that a byte belongs to: the deepest visible node around it, or the flag byte above single bits.
  std::size_t node_at(Source source, std::size_t offset) const;

 private:
  std::vector<Node> nodes_;
  std::vector<std::size_t> open_;
  std::forward_list<std::string> texts_;
  std::deque<Label> labels_;
  Bytes inflated_;
  Limit payload_limit_ = Limit::none;
};

}  // namespace mqttscope
