// The filter's text, with completion and with a line under its mistake.
#pragma once

#include <QLineEdit>

#include "ui/models/completion_model.h"
#include "ui/models/seen_values.h"

class QCompleter;
class QTreeView;

namespace mqttscope::ui {

class FilterEdit : public QLineEdit {
  Q_OBJECT

 public:
  explicit FilterEdit(const Document& document, QWidget* parent = nullptr);

  /// In the first bytes of the text as UTF-8, which is what the filter language counts.
  int charactersIn(std::size_t bytes) const;
  /// Both count characters. A start below 0 marks nothing.
  void markMistake(int start, int length);
  /// Drops down a list of whole filters.
  void offerFilters(const QStringList& filters);

 Q_SIGNALS:
  void submitted();
  void historyWanted();
  void escaped();

 protected:
  bool eventFilter(QObject* watched, QEvent* event) override;
  void keyPressEvent(QKeyEvent* event) override;
  void paintEvent(QPaintEvent* event) override;

 private:
  void complete(bool asked);
  void showCompletions();
  void showLines(std::vector<Completion> lines, int left);
  QString chosen() const;
  void take(const QString& line);
  void dismiss();

  SeenValues seen_;
  CompletionModel* lines_;
  QCompleter* completer_;
  QTreeView* list_;
  CompletionPlace place_;
  bool wholeFilters_ = false;
  int mistakeStart_ = -1;
  int mistakeLength_ = 0;
};

}  // namespace mqttscope::ui
