// The fields of the one row on show. A large row is read and decoded off the window's thread.
#pragma once

#include <QAbstractItemModel>

#include "dissector/base/fields/field_path.h"
#include "ui/models/packet_details.h"
#include "ui/models/worker.h"

namespace mqttscope::ui {

class Document;

class FieldTreeModel : public QAbstractItemModel {
  Q_OBJECT

 public:
  enum Column : std::uint8_t { description, place, column_count };

  explicit FieldTreeModel(const Document& document, QObject* parent = nullptr);

  /// Takes a row number of the document's index, or nothing.
  void showRow(std::optional<std::size_t> index_row);
  /// The model is empty meanwhile, and is reset once more.
  bool loading() const { return worker_.busy(); }
  /// Null if no row is on show.
  const std::shared_ptr<const PacketDetails>& details() const { return details_; }

  static std::size_t itemOf(const QModelIndex& field) {
    return field.isValid() ? field.internalId() : PacketDetails::none;
  }
  QModelIndex indexOf(std::size_t item, int column = description) const;
  /// Null for a fold, or for an invalid index.
  const Node* node(const QModelIndex& field) const { return details_ ? details_->node(itemOf(field)) : nullptr; }
  /// The first of its kind.
  QModelIndex find(const FieldPath& path) const {
    return details_ ? indexOf(path.first_in(details_->tree())) : QModelIndex();
  }
  /// The index must have a node.
  FieldPath pathOf(const QModelIndex& field) const { return FieldPath::of(details_->tree(), itemOf(field)); }
  /// "4–7", or "4" for one byte.
  static QString rangeText(ByteRange range);

  QModelIndex index(int row, int column, const QModelIndex& parent = {}) const override;
  QModelIndex parent(const QModelIndex& child) const override;
  int rowCount(const QModelIndex& parent = {}) const override;
  int columnCount(const QModelIndex& parent = {}) const override;
  QVariant data(const QModelIndex& field, int role = Qt::DisplayRole) const override;
  QVariant headerData(int section, Qt::Orientation orientation, int role = Qt::DisplayRole) const override;

 private:
  void show(std::shared_ptr<const PacketDetails> details);
  void refreshIfOutdated();
  QString lineOf(std::size_t item) const;
  QString placeOf(std::size_t item) const;
  QString tooltipOf(std::size_t item) const;

  const Document& document_;
  std::shared_ptr<const PacketDetails> details_;
  Worker worker_;
};

}  // namespace mqttscope::ui
