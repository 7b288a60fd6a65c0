// Bytes as hex and as text. Only the lines in sight are painted, so their number does not matter.
#pragma once

#include <QAbstractScrollArea>
#include <optional>
#include <vector>

#include "capture/bytes.h"
#include "ui/models/byte_range.h"

namespace mqttscope::ui {

class HexView : public QAbstractScrollArea {
  Q_OBJECT

 public:
  explicit HexView(QWidget* parent = nullptr);

  /// The bytes are not copied. Those outside `subject` are muted, unless it is empty.
  void setBytes(Bytes bytes, ByteRange subject = {}, std::vector<ByteFault> faults = {});
  Bytes bytes() const { return bytes_; }
  const std::vector<ByteFault>& faults() const { return faults_; }

  /// Lights the range and brings it into sight.
  void setLit(ByteRange range);
  ByteRange lit() const { return lit_; }

  /// Of a byte's two digits, and of its letter, in the viewport.
  QRect hexRect(std::size_t offset) const;
  QRect textRect(std::size_t offset) const;

  QSize sizeHint() const override;

 Q_SIGNALS:
  /// By a click, or by the arrow keys.
  void bytePicked(std::size_t offset);

 protected:
  void paintEvent(QPaintEvent* event) override;
  void resizeEvent(QResizeEvent* event) override;
  void changeEvent(QEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override;
  void keyPressEvent(QKeyEvent* event) override;

 private:
  /// Places in a line, counted in letters.
  struct Columns {
    int offsetDigits = 4;
    int bytesPerLine = 16;

    int hex(int byte) const { return offsetDigits + 3 + 3 * byte + byte / 8; }
    int text(int byte) const { return hex(bytesPerLine) + byte; }
    int end() const { return text(bytesPerLine) + 1; }
  };

  void layOut();
  qreal letterWidth() const;
  int lineHeight() const;
  int linesInSight() const;
  std::size_t bytesPerLine() const { return static_cast<std::size_t>(columns_.bytesPerLine); }
  int lineOf(std::size_t offset) const { return static_cast<int>(offset / bytesPerLine()); }
  int placeInLine(std::size_t offset) const { return static_cast<int>(offset % bytesPerLine()); }
  ByteRange inSight() const;
  QRect cell(int line, int column, int letters) const;
  std::optional<std::size_t> byteAt(QPoint point) const;
  void paintByte(QPainter& painter, std::size_t offset, std::optional<Severity> fault) const;
  void pick(std::size_t offset);
  void reveal(std::size_t offset);

  Bytes bytes_;
  ByteRange subject_;
  ByteRange lit_;
  std::vector<ByteFault> faults_;
  std::size_t cursor_ = 0;
  Columns columns_;
};

}  // namespace mqttscope::ui
