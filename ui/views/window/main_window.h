// The window: it joins one document to its pages, menus and bars.
#pragma once

#include <QMainWindow>

#include "ui/models/diagnoses.h"
#include "ui/models/list/navigator.h"
#include "ui/models/list/packet_list_model.h"
#include "ui/models/workspace.h"

class QStackedWidget;

namespace mqttscope::ui {

class Appearance;
class DecodingCommands;
class Exports;
class FilterBar;
class FindBar;
class ListCommands;
class MessagePage;
class NoticeBar;
class PacketListView;
class PacketPane;
class PacketsPage;
class SourceCommands;
class StartPage;
class StatusBar;

class MainWindow : public QMainWindow {
  Q_OBJECT

 public:
  /// The document outlives the window.
  explicit MainWindow(Document& document, QWidget* parent = nullptr);
  ~MainWindow() override;

  Workspace& workspace() { return workspace_; }

 protected:
  void closeEvent(QCloseEvent* event) override;
  void dragEnterEvent(QDragEnterEvent* event) override;
  void dropEvent(QDropEvent* event) override;

 private:
  void createPages();
  void createMenus();
  void createToolBar();
  void showAbout();
  void askToAbandonExport();
  void showState();

  Workspace workspace_;
  PacketListModel packets_;
  Navigator navigator_;
  Diagnoses diagnoses_;

  Appearance* appearance_;
  SourceCommands* sources_;
  DecodingCommands* decoding_;
  StatusBar* status_;
  PacketListView* list_;
  ListCommands* listCommands_;
  PacketPane* packet_;
  FilterBar* filter_;
  FindBar* find_;
  Exports* exports_;

  bool mayAbandonExport_ = false;
  NoticeBar* complaint_ = nullptr;
  NoticeBar* caveats_ = nullptr;
  QStackedWidget* pages_ = nullptr;
  StartPage* startPage_ = nullptr;
  MessagePage* messagePage_ = nullptr;
  PacketsPage* packetsPage_ = nullptr;
};

}  // namespace mqttscope::ui
