// The findings of the whole capture by rule and by client, the worst first.
#pragma once

#include "dissector/analysis/statistics/finding_groups.h"
#include "ui/models/docks/follower.h"
#include "ui/models/docks/outline_model.h"

namespace mqttscope::ui {

class FindingsModel : public OutlineModel {
  Q_OBJECT

 public:
  enum Column : std::uint8_t { finding_column, count_column, column_count };

  /// What a click on a line does. It may be nothing, as for a note on the capture.
  struct Target {
    std::optional<std::size_t> row;
    QString filter;
    bool needsEvents = false;
  };

  explicit FindingsModel(const Document& document, QObject* parent = nullptr);

  int columnCount(const QModelIndex& /*parent*/ = {}) const override { return column_count; }
  QVariant data(const QModelIndex& index, int role = Qt::DisplayRole) const override;
  QVariant headerData(int section, Qt::Orientation orientation, int role = Qt::DisplayRole) const override;

  void setNotesShown(bool shown);
  /// With the notes, whether they are shown or not.
  const FindingNode& totals() const { return nodes_->front(); }
  Target target(const QModelIndex& index) const;
  /// The line in full, and what its rule requires.
  QString explanation(const QModelIndex& index) const;
  Follower& follower() { return follower_; }

 private:
  struct Tally;

  void restart();
  Follower::Pass prepare();
  QString title(const FindingNode& node) const;
  QString moreText(std::uint32_t parent) const;

  const Document& document_;
  bool notesShown_ = true;
  std::shared_ptr<const std::vector<FindingNode>> nodes_ = std::make_shared<std::vector<FindingNode>>(1);
  std::shared_ptr<Tally> tally_;
  Follower follower_;
};

}  // namespace mqttscope::ui
