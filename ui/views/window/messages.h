// The two places where the window speaks: a page in place of the packets, and a bar above them. Neither blocks.
#pragma once

#include <QWidget>

#include "dissector/base/catalogue.h"

class QLabel;

namespace mqttscope::ui {

class MessagePage : public QWidget {
  Q_OBJECT

 public:
  /// Each action gets a button, which shows while the action is enabled.
  explicit MessagePage(const QList<QAction*>& actions, QWidget* parent = nullptr);

  void setMessage(const QString& headline, const QString& explanation);

 private:
  QLabel* headline_;
  QLabel* explanation_;
};

class NoticeBar : public QWidget {
  Q_OBJECT

 public:
  explicit NoticeBar(QWidget* parent = nullptr);

  /// Empty text hides the bar.
  void setNotice(Severity severity, const QString& text);
  /// Leaves the bar hidden if the user has dismissed the same text.
  void setNoticeOnce(Severity severity, const QString& text);
  void clear() { setNotice(severity_, {}); }

 protected:
  void paintEvent(QPaintEvent* event) override;

 private:
  Severity severity_ = Severity::note;
  QLabel* text_;
};

}  // namespace mqttscope::ui
