// Builds the whole tree of a row: its frame's headers, its packet, and what is known about both.
#pragma once

#include "dissector/base/fields/tree.h"
#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

/// The parts of a tree. Filters and exports build only those that they read.
struct TreeParts {
  bool frame = true;
  bool headers = true;
  bool packet = true;
  bool context = true;
  bool protocol_list = true;  ///< Of the headers. It and the findings are apart since they make text.
  bool findings = true;       ///< Of the packet.
  /// Of the context. Only on request: in a single pass, every request would seem to have no answer.
  bool unacknowledged = false;
  bool payload = true;  ///< What is inside it.
  /// The window waits for this tree, so the payload gets small fixed limits in place of those of the memory budget.
  bool at_once = false;

  static constexpr TreeParts none() { return {false, false, false, false, false, false, false, false}; }
  void include(Field field);
};

/// Replaces the tree's content.
void build_tree(const Row& row, Tree& tree, TreeParts parts = {});

/// The bytes that nodes of a source refer to. Those of `Source::inflated` are in the tree.
inline Bytes bytes_of(const Row& row, Source source) {
  const FrameLayers* layers = row.frame->layers;
  switch (source) {
    case Source::frame: return row.frame->data;
    case Source::decrypted: return layers != nullptr ? layers->decrypted : Bytes();
    case Source::unmasked: return layers != nullptr ? layers->unmasked : Bytes();
    case Source::inflated: return {};
    default: return row.bytes;
  }
}

/// The Frame node and, if they are among the parts, those of the link, IP and TCP.
void add_frame_nodes(const Row& row, Tree& tree, TreeParts parts);

}  // namespace mqttscope
