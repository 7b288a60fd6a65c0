// Which field each byte of a frame or a packet belongs to, in a form that is quick to ask while painting.
#pragma once

#include <optional>
#include <vector>

#include "dissector/base/fields/tree.h"
#include "ui/models/byte_range.h"

namespace mqttscope::ui {

/// The bytes of one field that has no smaller parts, other than single bits.
struct ByteSpan {
  ByteRange range;
  std::size_t node = Tree::no_node;
  std::uint32_t tint = 0;  ///< Neighbours differ, except that a length shares it with the string that it measures.
  bool prefix = false;     ///< It is such a length.
};

class ByteMap {
 public:
  /// `packet_at` is where the packet lies in these bytes, if they are those of a layer that carries all of it.
  ByteMap(const Tree& tree, Source source, Bytes bytes, std::optional<std::size_t> packet_at);

  Source source() const { return source_; }
  Bytes bytes() const { return bytes_; }
  /// Empty if the field has no bytes here.
  ByteRange rangeOf(const Node& node) const;
  /// Null between fields, and for other packets of the same segment.
  const ByteSpan* spanAt(std::size_t offset) const;
  /// Where decoding failed, or what a warning or an error points at. The worst come last.
  const std::vector<ByteFault>& faults() const { return faults_; }
  std::optional<Severity> faultAt(std::size_t offset) const;

 private:
  void fillPayload(const Tree& tree);
  void tint(const Tree& tree);

  Source source_;
  Bytes bytes_;
  std::optional<std::size_t> packetAt_;
  std::vector<ByteSpan> spans_;  ///< In order, and none overlaps another.
  std::vector<ByteFault> faults_;
};

/// Of a finding, or of a field where decoding failed.
std::optional<Severity> severity_of(const Node& node);
/// Whether the node speaks about other fields' bytes.
inline bool is_remark(const Node& node) {
  return node.field == Field::finding || node.field == Field::malformed || node.field == Field::content_error;
}

}  // namespace mqttscope::ui
