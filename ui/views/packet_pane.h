// One packet as a field tree beside its bytes, with the selection kept in step both ways.
#pragma once

#include <QSplitter>
#include <optional>

#include "dissector/fields/tree.h"

class QLabel;
class QTabWidget;
class QTreeView;

namespace mqttscope::ui {

class FieldTreeModel;
class HexView;

class PacketPane : public QSplitter {
  Q_OBJECT

 public:
  explicit PacketPane(FieldTreeModel& fields, QWidget* parent = nullptr);

 private:
  HexView* addByteTab(Source source, const QString& name);
  void releaseRow();
  void showRow();
  /// Expands what is worth reading at and below the field. Gives the first warning or error there, if any.
  QModelIndex unfold(const QModelIndex& field);
  void showBytes();
  void lightField(const QModelIndex& field);
  void selectByte(Source source, std::size_t offset);
  QString origin() const;

  FieldTreeModel& fields_;
  QTreeView* tree_;
  QTabWidget* tabs_;
  QLabel* origin_;
  HexView* frameBytes_;
  HexView* packetBytes_;
  std::optional<Field> lastField_;  ///< Selected again in the next packet, to compare the two.
};

}  // namespace mqttscope::ui
