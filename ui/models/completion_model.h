// The lines of the filter bar's drop-down list: what would be typed, and what it means.
#pragma once

#include <QAbstractTableModel>

#include "dissector/query/filter/completion.h"
#include "ui/models/plain_text.h"

namespace mqttscope::ui {

class CompletionModel : public QAbstractTableModel {
 public:
  using QAbstractTableModel::QAbstractTableModel;

  void setLines(std::vector<Completion> lines) {
    beginResetModel();
    lines_ = std::move(lines);
    endResetModel();
  }

  int rowCount(const QModelIndex& parent) const override {
    return parent.isValid() ? 0 : static_cast<int>(lines_.size());
  }
  int columnCount(const QModelIndex& parent) const override { return parent.isValid() ? 0 : 2; }
  QVariant data(const QModelIndex& cell, int role) const override {
    if (!cell.isValid() || (role != Qt::DisplayRole && role != Qt::EditRole)) return {};
    const Completion& line = lines_[static_cast<std::size_t>(cell.row())];
    return to_qt(cell.column() == 0 ? line.text : line.label);
  }

 private:
  std::vector<Completion> lines_;
};

}  // namespace mqttscope::ui
