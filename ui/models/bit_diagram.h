// What the bit diagram says about a byte: how it divides into labelled groups of bits, and the note beside it.
#pragma once

#include <QCoreApplication>

#include "ui/models/packet_details.h"

namespace mqttscope::ui {

struct BitGroup {
  std::uint8_t mask = 0xff;  ///< Its bits are next to each other.
  std::size_t item = PacketDetails::none;
  QString label;
  QString shortLabel;  ///< For where the label does not fit.
};

class BitDiagram {
  Q_DECLARE_TR_FUNCTIONS(BitDiagram)

 public:
  BitDiagram(const PacketDetails& details, const ByteMap& layer) : details_(details), layer_(layer) {}

  /// Empty unless the byte holds flags, or is part of a variable byte integer.
  std::vector<BitGroup> groupsAt(std::size_t offset) const;
  /// "Keep Alive: 60 seconds", or "Remaining Length" above "72 + 1×128 = 200".
  QString noteOf(const ByteSpan& span) const;

 private:
  bool isVarint(std::size_t item) const;

  const PacketDetails& details_;
  const ByteMap& layer_;
};

}  // namespace mqttscope::ui
