// The topics of the whole capture as a tree of levels, with counts and last values.
#pragma once

#include "dissector/analysis/statistics/topic_counter.h"
#include "ui/models/docks/follower.h"
#include "ui/models/docks/outline_model.h"

namespace mqttscope::ui {

class TopicsModel : public OutlineModel {
  Q_OBJECT

 public:
  enum Column : std::uint8_t {
    topic_column,
    value_column,
    in_column,
    out_column,
    retained_column,
    rate_column,
    bytes_column,
    column_count,
  };

  explicit TopicsModel(const Document& document, QObject* parent = nullptr);

  int columnCount(const QModelIndex& /*parent*/ = {}) const override { return column_count; }
  QVariant data(const QModelIndex& index, int role = Qt::DisplayRole) const override;
  QVariant headerData(int section, Qt::Orientation orientation, int role = Qt::DisplayRole) const override;
  void sort(int column, Qt::SortOrder order) override;

  /// Leaves the topics that contain the text, and the levels above them.
  void setSearch(const QString& text);
  /// The search that the lines on show have passed.
  const QString& appliedSearch() const { return appliedSearch_; }
  const TopicTree& tree() const { return *tree_; }
  /// All that is known of a line, in words.
  QString description(const QModelIndex& index) const;
  Follower& follower() { return follower_; }

 private:
  struct Tally;

  void restart();
  Follower::Pass prepare();
  QString text(std::uint32_t number, int column) const;

  const Document& document_;
  QString search_;
  QString appliedSearch_;
  int sortColumn_ = topic_column;
  Qt::SortOrder sortOrder_ = Qt::AscendingOrder;
  std::shared_ptr<const TopicTree> tree_ = std::make_shared<TopicTree>();
  std::shared_ptr<Tally> tally_;
  Follower follower_;
};

}  // namespace mqttscope::ui
