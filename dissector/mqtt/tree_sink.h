// The sink through which the MQTT decoder builds a tree.
#pragma once

#include "dissector/base/fields/tree.h"
#include "dissector/base/text/phrase.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

class TreeSink {
 public:
  TreeSink(Tree& tree, Bytes packet) : tree_(tree), packet_(packet), first_(tree.size()) {}

  void number(Field field, Bytes place, std::uint32_t number) { add(field, place).number = number; }
  void bits(Field field, Bytes place, std::uint32_t number) {
    Node& node = add(field, place);
    node.number = number;
    node.masked = true;
  }
  void value(Field field, Bytes place) { add(field, place); }
  void alias(Field field, Bytes place) { add(field, place).hidden = true; }
  void open(Field field, Bytes start) {
    add(field, start);
    tree_.open();
  }
  void close(Bytes end, std::uint32_t number, Bytes value) {
    Node& node = tree_.close();
    node.length = static_cast<std::uint32_t>(end.data() - packet_.data()) - node.offset;
    node.number = number;
    node.value = value;
  }

  /// Gives the bytes after a failure a leaf, and marks the field that failed.
  void finish(const Failure& failure, Bytes undecoded);

 private:
  Node& add(Field field, Bytes place) {
    Node& node =
        tree_.add(field, Source::packet, static_cast<std::size_t>(place.data() - packet_.data()), place.size());
    node.value = place;
    return node;
  }

  Tree& tree_;
  Bytes packet_;
  std::size_t first_;
};

/// What went wrong, as a clause: "Topic Length calls for 40 bytes, but the packet has only 6 left".
Phrase describe(const Failure& failure);

}  // namespace mqttscope
