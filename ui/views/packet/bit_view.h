// Bytes as the standard's figures draw them: a row a byte, columns 7 to 0, and a label above each flag.
#pragma once

#include "ui/models/bit_diagram.h"
#include "ui/views/packet/byte_view.h"

namespace mqttscope::ui {

class BitView : public ByteView {
  Q_OBJECT

 public:
  using ByteView::ByteView;

  /// In the viewport, around the bits of the mask.
  QRect bitRect(std::size_t offset, std::uint8_t mask) const;

 protected:
  int bytesPerLine() const override { return 1; }
  int heightOf(int line) const override;
  int topMargin() const override { return plainHeight() + 1; }
  int fitColumns(int room) override;
  Hit hitIn(int line, int x) const override;
  bool stepAside(int step) override;
  void paintEvent(QPaintEvent* event) override;

 private:
  int plainHeight() const { return fontMetrics().height() + 4; }
  QFont labelFont() const;
  std::vector<BitGroup> groupsAt(std::size_t offset) const;
  QRect columnsOf(std::uint8_t mask, int top, int height) const;
  /// Whether the item takes in these bits of the byte.
  bool covers(std::size_t item, std::size_t offset, const BitGroup& group) const;
  void paintHeading(QPainter& painter) const;
  void paintByte(QPainter& painter, std::size_t offset, const QRect& row) const;
  void paintGroup(QPainter& painter, std::size_t offset, const BitGroup& group, const QRect& row) const;
  void paintNote(QPainter& painter, const ByteSpan& span, const QRect& rows) const;

  int offsetWidth_ = 0;
  int bitWidth_ = 1;
  int width_ = 0;
};

}  // namespace mqttscope::ui
