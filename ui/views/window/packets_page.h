// What the window shows of a capture: the list over the current packet, with the docked views around them.
#pragma once

#include <QMainWindow>

class QSplitter;

namespace mqttscope::ui {

class Diagnoses;
class Document;
class Settings;
class Workspace;

/// A main window of its own, so that the docks come and go with the page.
class PacketsPage : public QMainWindow {
  Q_OBJECT

 public:
  /// `above` goes over the list.
  PacketsPage(Workspace& workspace, const Diagnoses& diagnoses, const QList<QWidget*>& above, QWidget* list,
              QWidget* packet, QWidget* parent = nullptr);

  void addViewActions(QMenu& menu);
  QAction* followMessageAction() const { return followMessage_; }
  void saveLayout();

 protected:
  void showEvent(QShowEvent* event) override;
  void childEvent(QChildEvent* event) override;

 private:
  void addDock(const QString& name, const QString& title, QWidget* view, Qt::DockWidgetArea area);
  void toggle(QDockWidget& dock);
  static void bringIntoSight(QDockWidget& dock);
  void arrange();
  void restoreLayout();
  void followDocument();

  const Document& document_;
  Settings& settings_;
  QSplitter* splitter_;
  QAction* followMessage_ = nullptr;
  QDockWidget* plot_ = nullptr;
  struct Dock {
    QDockWidget* widget;
    Qt::DockWidgetArea area;
  };
  std::vector<Dock> docks_;
  bool arranged_ = false;
};

}  // namespace mqttscope::ui
