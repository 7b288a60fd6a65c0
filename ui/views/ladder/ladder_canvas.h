// The scrolling part of the ladder. It reads and paints only the rows in sight.
#pragma once

#include <QAbstractScrollArea>

#include "ui/views/ladder/ladder_picture.h"

namespace mqttscope::ui {

class Workspace;

class LadderCanvas : public QAbstractScrollArea {
  Q_OBJECT

 public:
  /// By row.
  using Notes = std::unordered_map<std::size_t, QString>;

  explicit LadderCanvas(Workspace& workspace, QWidget* parent = nullptr);

  /// With no rows of its own, it has the workspace's shown ones.
  void setRows(std::optional<RowSet> rows, Notes notes);
  const RowSet& rows() const;
  const Notes& notes() const { return notes_; }
  /// What is in sight now.
  const LadderPicture& picture();
  /// Adds an entry for each party, which filters to it.
  void addFilters(QMenu& menu, const std::vector<LadderParty>& parties);

 protected:
  bool viewportEvent(QEvent* event) override;
  void paintEvent(QPaintEvent* event) override;
  void resizeEvent(QResizeEvent* event) override;
  void showEvent(QShowEvent* event) override;
  void changeEvent(QEvent* event) override;
  void scrollContentsBy(int dx, int dy) override;
  void keyPressEvent(QKeyEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override;
  void mouseMoveEvent(QMouseEvent* event) override;

 private:
  void restart();
  void refresh();
  void followCurrent();
  int rowsInSight() const;
  QString emptyText() const;
  QString tipAt(const QPoint& place);
  const LadderLane* laneAt(const QPoint& place);
  const LadderStep* stepAt(const QPoint& place);

  Workspace& workspace_;
  std::optional<RowSet> ownRows_;
  Notes notes_;
  std::unique_ptr<LadderSteps> steps_;
  LadderLanes lanes_;
  LadderPicture picture_;
  bool stale_ = true;
  bool seeking_ = false;  ///< The filter has yet to reach the current row.
};

}  // namespace mqttscope::ui
