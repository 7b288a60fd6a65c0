// What the hex view and the bit view share: lines of bytes, a cursor, selection and hover.
#pragma once

#include <QAbstractScrollArea>

#include "ui/models/packet_details.h"

namespace mqttscope::ui {

/// Only the lines in sight are ever measured or painted, so their number does not matter.
class ByteView : public QAbstractScrollArea {
  Q_OBJECT

 public:
  explicit ByteView(QWidget* parent = nullptr);

  void setLayer(std::shared_ptr<const PacketDetails> details, Source source);
  const std::shared_ptr<const PacketDetails>& details() const { return details_; }
  /// Null if there is nothing to show.
  const ByteMap* layer() const { return layer_; }
  Bytes bytes() const { return layer_ != nullptr ? layer_->bytes() : Bytes(); }

  /// Selects the field's bytes, and brings them into sight.
  void setCurrentItem(std::size_t item);
  void setHoveredItem(std::size_t item);
  /// The range that the user has marked, or else the bytes of the current field.
  ByteRange selection() const { return marked_.empty() ? rangeOf(current_) : marked_; }
  ByteRange hovered() const { return rangeOf(hovered_); }
  bool hasMarkedRange() const { return !marked_.empty(); }
  void selectAll();
  /// Picks the field at its start, too.
  void mark(ByteRange range);

 Q_SIGNALS:
  void itemPicked(std::size_t item);
  void itemHovered(std::size_t item);
  void rangeMarked();
  void copyRequested();

 protected:
  struct Hit {
    std::size_t offset;
    std::size_t item;
  };

  virtual int bytesPerLine() const = 0;
  virtual int heightOf(int line) const = 0;
  virtual int topMargin() const = 0;
  /// Fits the columns to the room, and gives the width that they need.
  virtual int fitColumns(int room) = 0;
  /// The byte of the line that is nearest to x. It may lie past the end.
  virtual Hit hitIn(int line, int x) const = 0;
  /// Left and right, or another step of the view's own. False leaves the key to move the cursor.
  virtual bool stepAside(int /*step*/) { return false; }

  bool event(QEvent* event) override;
  bool viewportEvent(QEvent* event) override;
  void resizeEvent(QResizeEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override;
  void mouseMoveEvent(QMouseEvent* event) override;
  void keyPressEvent(QKeyEvent* event) override;

  void pick(Hit hit);
  ByteRange rangeOf(std::size_t item) const;
  std::size_t itemAt(std::size_t offset) const;
  std::size_t currentItem() const { return current_; }
  std::size_t hoveredItem() const { return hovered_; }
  std::size_t cursorOffset() const { return cursor_; }
  int lineOf(std::size_t offset) const { return static_cast<int>(offset / static_cast<std::size_t>(bytesPerLine())); }
  /// In the viewport. Lines that are out of sight are only placed beyond its edge.
  int topOf(int line) const;
  ByteRange inSight() const;
  QColor tintOf(const ByteSpan& span) const;

 private:
  void layOut();
  int lineAt(int y) const;
  /// The top line that leaves this one just in sight at the bottom.
  int topLineFor(int line) const;
  std::optional<Hit> hitAt(QPoint point) const;
  void markTo(std::size_t offset);
  void reveal(std::size_t offset);

  std::shared_ptr<const PacketDetails> details_;
  const ByteMap* layer_ = nullptr;
  std::size_t current_ = PacketDetails::none;
  std::size_t hovered_ = PacketDetails::none;
  ByteRange marked_;
  std::size_t cursor_ = 0;
  std::size_t anchor_ = 0;
  bool dragging_ = false;
};

}  // namespace mqttscope::ui
