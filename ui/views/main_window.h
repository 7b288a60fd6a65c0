// The window: it joins one document to its views, and holds the menus and the ways to open a capture.
#pragma once

#include <QMainWindow>

class QLabel;
class QProgressBar;
class QStackedWidget;

namespace mqttscope::ui {

class CaptureDialog;
class Document;
class FieldTreeModel;
class MessagePage;
class NoticeBar;
class PacketListModel;
class PacketListView;

class MainWindow : public QMainWindow {
  Q_OBJECT

 public:
  /// The document outlives the window.
  explicit MainWindow(Document& document, QWidget* parent = nullptr);

 protected:
  void dragEnterEvent(QDragEnterEvent* event) override;
  void dropEvent(QDropEvent* event) override;

 private:
  void createActions();
  void createPages();
  void createStatusBar();

  void chooseFile();
  void chooseInterface();
  void openFile(const QString& path);
  void stepPacket(int step);
  void showState();

  Document& document_;
  PacketListModel* packets_;
  FieldTreeModel* fields_;
  QString lastFolder_;

  QAction* open_ = nullptr;
  QAction* close_ = nullptr;
  QAction* capture_ = nullptr;
  QAction* stop_ = nullptr;

  QStackedWidget* pages_ = nullptr;
  MessagePage* messagePage_ = nullptr;
  QWidget* packetPage_ = nullptr;
  NoticeBar* notice_ = nullptr;
  PacketListView* list_ = nullptr;
  QLabel* counts_ = nullptr;
  QProgressBar* progress_ = nullptr;
  CaptureDialog* captureDialog_ = nullptr;  ///< Kept, so that a mistyped filter can be mended.
};

}  // namespace mqttscope::ui
