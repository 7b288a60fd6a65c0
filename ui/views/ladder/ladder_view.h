// A sequence ladder of publishers, brokers and subscribers, with its heading and its menus.
#pragma once

#include <QWidget>
#include <unordered_map>

#include "dissector/query/index/row_set.h"

class QToolButton;

namespace mqttscope::ui {

class DetailsPane;
class ExportTask;
class LadderCanvas;
class RemarkLabel;
class Workspace;
enum class LadderFormat : std::uint8_t;

class LadderView : public QWidget {
  Q_OBJECT

 public:
  /// Also the most arrows that Mermaid draws by default.
  static constexpr std::size_t most_saved_rows = 500;

  explicit LadderView(Workspace& workspace, QWidget* parent = nullptr);

  /// Instead of the shown rows, until the user goes back or the document is replaced. All text is printable.
  void showRows(RowSet rows, const QString& caption = {}, std::unordered_map<std::size_t, QString> notes = {});
  /// Below those rows.
  void showRemarks(const QString& text);
  void followShownRows();

  QSize sizeHint() const override { return {380, 560}; }

 protected:
  void contextMenuEvent(QContextMenuEvent* event) override;

 private:
  void updateHeading();
  void popUp(const QPoint& place, bool with_filters);
  void save(LadderFormat format, const QString& suffix);

  Workspace& workspace_;
  LadderCanvas* canvas_;
  RemarkLabel* heading_;
  QToolButton* back_;
  QToolButton* save_;
  DetailsPane* remarks_;
  ExportTask* task_;
  QString caption_;
};

}  // namespace mqttscope::ui
