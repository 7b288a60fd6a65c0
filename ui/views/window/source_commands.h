// The commands that bring a capture into the window, or take it away.
#pragma once

#include <QObject>

class QAction;
class QMenu;
class QMimeData;

namespace mqttscope::ui {

class CaptureDialog;
class Workspace;

class SourceCommands : public QObject {
  Q_OBJECT

 public:
  SourceCommands(Workspace& workspace, QWidget& window);

  /// Several are merged by time.
  void openFiles(const QStringList& paths);
  void captureOn(const QString& interface);
  void paste(const QString& text);
  /// Whether it names local files, or is text.
  static bool canOpen(const QMimeData& data);
  void openData(const QMimeData& data);

  QAction* const open;
  QAction* const pasteHex;
  QAction* const reload;
  QAction* const close;
  QAction* const capture;
  QMenu* const recent;

 private:
  void chooseFiles();
  void chooseInterface();
  void listRecent();
  void showState();

  Workspace& workspace_;
  QWidget& window_;
  CaptureDialog* captureDialog_ = nullptr;  ///< Kept, so that a mistyped filter can be mended.
  bool remembered_ = false;
};

}  // namespace mqttscope::ui
