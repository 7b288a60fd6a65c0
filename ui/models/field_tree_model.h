// The fields of the one row on show, and the way from a field to its bytes and back.
#pragma once

#include <QAbstractItemModel>
#include <memory>
#include <optional>
#include <vector>

#include "dissector/fields/tree.h"
#include "dissector/rules/catalogue.h"
#include "ui/models/byte_range.h"

namespace mqttscope {
class RowReader;
struct Row;
}  // namespace mqttscope

namespace mqttscope::ui {

class Document;

/// Rows, nodes and bytes that it hands out last until the model is reset.
class FieldTreeModel : public QAbstractItemModel {
  Q_OBJECT

 public:
  explicit FieldTreeModel(const Document& document, QObject* parent = nullptr);
  ~FieldTreeModel() override;

  /// Takes a row number of the document's index, or nothing.
  void showRow(std::optional<std::size_t> index_row);
  /// Null if there is none, or if the file no longer holds it.
  const Row* row() const { return row_; }

  const Node& node(const QModelIndex& field) const { return tree_[field.internalId()]; }
  /// The first of its kind.
  QModelIndex find(Field field) const { return indexOf(tree_.find(field)); }

  Bytes bytes(Source source) const;
  /// Where the packet lies in the frame. Empty if it was put together from several.
  ByteRange packetInFrame() const;
  /// Empty if the field has no bytes in this source.
  ByteRange rangeOf(const QModelIndex& field, Source source) const;
  QModelIndex fieldAt(Source source, std::size_t offset) const;
  /// The bytes where decoding failed or that a warning or an error points at, the worst last.
  std::vector<ByteFault> faults(Source source) const;

  QModelIndex index(int row, int column, const QModelIndex& parent = {}) const override;
  QModelIndex parent(const QModelIndex& child) const override;
  int rowCount(const QModelIndex& parent = {}) const override;
  int columnCount(const QModelIndex& parent = {}) const override;
  QVariant data(const QModelIndex& field, int role = Qt::DisplayRole) const override;

 private:
  /// A node's place among those that are not hidden.
  struct Links {
    std::size_t parent = Tree::no_node;
    int row = -1;  ///< Negative if it is hidden.
    std::vector<std::size_t> children;
  };

  void restart();
  void refreshIfOutdated();
  void linkNodes();
  QModelIndex indexOf(std::size_t node) const;
  const std::vector<std::size_t>& childrenOf(const QModelIndex& parent) const;
  ByteRange rangeOf(const Node& node, Source source) const;

  const Document& document_;
  std::unique_ptr<RowReader> reader_;
  const Row* row_ = nullptr;
  Tree tree_;
  std::vector<Links> links_;
  std::vector<std::size_t> roots_;
};

}  // namespace mqttscope::ui
