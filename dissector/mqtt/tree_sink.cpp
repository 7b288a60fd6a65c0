#include "dissector/mqtt/tree_sink.h"

#include "dissector/base/text/escape.h"

namespace mqttscope {

void TreeSink::finish(const Failure& failure, Bytes undecoded) {
  const bool malformed = failure.kind != Failure::Kind::none && failure.kind != Failure::Kind::cut;
  bool marked = false;
  for (std::size_t index = first_; malformed && index < tree_.size(); ++index) {
    Node& node = tree_[index];
    node.failed = node.field == failure.field && node.offset == failure.offset && node.length > 0;
    marked |= node.failed;
  }
  if (!undecoded.empty()) add(Field::undecoded, undecoded).failed = malformed && !marked;
  if (failure.kind == Failure::Kind::unknown_property) alias(Field::unknown_property, undecoded);
  if (!malformed) return;
  Node& note = add(Field::malformed, head(after(packet_, failure.offset), failure.length));
  note.value = as_bytes(tree_.keep(describe(failure).text()));
  note.failed = true;
}

Phrase describe(const Failure& failure) {
  const Phrase label = Phrase::from_table(info_of(failure.field).label);
  const Phrase container = failure.in_properties ? phrase("property block") : phrase("packet");
  switch (failure.kind) {
    case Failure::Kind::none: break;
    case Failure::Kind::cut: return phrase("the capture ends inside {}", label);
    case Failure::Kind::missing: return phrase("the {} ends where {} should be", container, label);
    case Failure::Kind::overrun:
      return phrase("{} calls for {}, but the {} has only {} left", label, count_of(failure.wanted, "byte"), container,
                    with_commas(failure.left));
    case Failure::Kind::surplus:
      return phrase("Remaining Length leaves {} after the last field", count_of(failure.length, "byte"));
    case Failure::Kind::varint_too_long: return phrase("{} goes on past the 4 bytes that it may have", label);
    case Failure::Kind::unknown_property: return phrase("no property has this identifier");
    case Failure::Kind::reserved_type: return phrase("this version has no such packet type");
  }
  return {};
}

}  // namespace mqttscope
