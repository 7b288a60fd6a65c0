// Paints a line of the packet list: its colours and, before the first cell, its finding and its place in an exchange.
#pragma once

#include "ui/views/theme.h"

namespace mqttscope::ui {

class Navigator;
class PacketListModel;

class PacketDelegate : public SeverityDelegate {
 public:
  PacketDelegate(const PacketListModel& packets, const Navigator& navigator, QObject* parent)
      : SeverityDelegate(parent), packets_(packets), navigator_(navigator) {}

  static int gutterWidth(const QFontMetrics& metrics);
  void setColored(bool colored) { colored_ = colored; }
  /// A line that joins the steps of an exchange would mislead in any other order.
  void setInCaptureOrder(bool in_order) { inCaptureOrder_ = in_order; }

  void paint(QPainter* painter, const QStyleOptionViewItem& option, const QModelIndex& cell) const override;

 protected:
  void initStyleOption(QStyleOptionViewItem* option, const QModelIndex& cell) const override;

 private:
  void paintRelation(QPainter& painter, const QRect& place, const QColor& color, std::size_t row) const;

  const PacketListModel& packets_;
  const Navigator& navigator_;
  bool colored_ = true;
  bool inCaptureOrder_ = true;
};

}  // namespace mqttscope::ui
