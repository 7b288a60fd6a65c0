// Bytes as hex and as text, with a tint for each field.
#pragma once

#include "ui/views/packet/byte_view.h"

namespace mqttscope::ui {

class HexView : public ByteView {
  Q_OBJECT

 public:
  explicit HexView(QWidget* parent = nullptr);

  /// Of a byte's two digits, and of its letter, in the viewport.
  QRect hexRect(std::size_t offset) const;
  QRect textRect(std::size_t offset) const;
  int bytesPerLine() const override { return columns_.bytesPerLine; }

  /// Wide enough for sixteen bytes a line.
  QSize sizeHint() const override;

 protected:
  int heightOf(int /*line*/) const override { return fontMetrics().height() + 6; }
  int topMargin() const override { return 4; }
  int fitColumns(int room) override;
  Hit hitIn(int line, int x) const override;
  void paintEvent(QPaintEvent* event) override;

 private:
  /// Places in a line, counted in letters.
  struct Columns {
    int offsetDigits = 4;
    int bytesPerLine = 16;

    qreal hex(int byte) const { return offsetDigits + 2 + 2.75 * byte + 0.5 * (byte >> 3); }
    qreal text(int byte) const { return hex(bytesPerLine) + byte; }
    qreal end() const { return text(bytesPerLine) + 0.5; }
  };

  qreal letterWidth() const;
  QRect cell(int line, qreal column, qreal letters) const;
  /// The boxes around the part of the range that is in sight: for each line, one in the hex and one in the text.
  QList<QRectF> boxesOf(ByteRange range) const;
  void paintTints(QPainter& painter) const;
  void paintMarks(QPainter& painter) const;
  void paintDigits(QPainter& painter) const;

  Columns columns_;
};

}  // namespace mqttscope::ui
