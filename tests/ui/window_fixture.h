// The real window, with Qt's model tester on the list and the tree.
#pragma once

#include <QAbstractItemModelTester>
#include <QLabel>
#include <QMenuBar>
#include <QTreeView>

#include "tests/ui/driving.h"
#include "ui/models/field_tree_model.h"
#include "ui/views/list/packet_list_view.h"
#include "ui/views/window/main_window.h"

namespace mqttscope::ui {

class Window : public testing::Test {
 protected:
  void SetUp() override { activate(window); }

  /// To whatever has the keyboard.
  static void press(Qt::Key key, Qt::KeyboardModifiers modifiers = {}) {
    QTest::keyClick(static_cast<QWidget*>(nullptr), key, modifiers);
  }
  static QWidget& open_dialog() {
    QWidget* dialog = QApplication::activeModalWidget();
    if (dialog == nullptr) throw std::logic_error("no dialog is open");
    activate(*dialog);
    return *dialog;
  }
  static QModelIndex line_of(const QAbstractItemView& view, const QString& text) {
    const QAbstractItemModel& model = *view.model();
    return model.match(model.index(0, 0), Qt::DisplayRole, text, 1, Qt::MatchExactly | Qt::MatchRecursive).value(0);
  }
  void use_menu(const QStringList& entries) {
    QMenuBar& bar = *window.menuBar();
    for (QAction* menu : bar.actions()) {
      if (menu->iconText() == entries[0])
        QTest::mouseClick(&bar, Qt::LeftButton, {}, bar.actionGeometry(menu).center());
    }
    choose(entries.mid(1));
    if (QApplication::activeModalWidget() == nullptr) activate(window);
  }

  /// Until reading, filtering and sorting are over.
  [[nodiscard]] bool settles() {
    const bool settled =
        eventually([this] { return !document.busy() && packets.complete() && !packets.sorted().busy(); });
    QApplication::processEvents();
    return settled;
  }
  void open(const std::string& path) {
    document.openFile(path);
    ASSERT_TRUE(settles());
  }

  std::string words() const { return words_in(window); }
  std::string title() const { return window.windowHandle()->title().toStdString(); }
  int rows() const { return packets.rowCount(); }
  int section(const QString& heading) const {
    for (int place = 0; place < packets.columnCount(); ++place) {
      if (packets.headerData(place, Qt::Horizontal) == heading) return place;
    }
    throw std::logic_error("no column is called " + heading.toStdString());
  }
  std::vector<std::string> column(const QString& heading) const {
    std::vector<std::string> cells;
    for (int line = 0; line < rows(); ++line) cells.push_back(text_of(packets.index(line, section(heading))));
    return cells;
  }
  std::string current(const QString& heading) const {
    return text_of(list.currentIndex().siblingAtColumn(section(heading)));
  }

  Scratch scratch;
  Document document;
  MainWindow window{document};
  Workspace& workspace = window.workspace();
  PacketListView& list = named<PacketListView>(window, "Packets");
  PacketListModel& packets = *qobject_cast<PacketListModel*>(list.model());
  QTreeView& tree = named<QTreeView>(window, "Fields");
  FieldTreeModel& fields = *window.findChild<FieldTreeModel*>();
  QAbstractItemModelTester packets_tester{&packets, QAbstractItemModelTester::FailureReportingMode::Fatal};
  QAbstractItemModelTester fields_tester{&fields, QAbstractItemModelTester::FailureReportingMode::Fatal};
};

}  // namespace mqttscope::ui
