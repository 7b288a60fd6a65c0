// A packet pane on its own, with the ways to point it at a row and to use it.
#pragma once

#include <QAbstractItemModelTester>
#include <QClipboard>
#include <QTabBar>

#include "dissector/query/index/index.h"
#include "tests/ui/driving.h"
#include "ui/models/field_tree_model.h"
#include "ui/models/workspace.h"
#include "ui/views/packet/bit_view.h"
#include "ui/views/packet/field_tree_view.h"
#include "ui/views/packet/hex_view.h"
#include "ui/views/packet/packet_pane.h"

namespace mqttscope::ui {

class PaneFixture : public testing::Test {
 protected:
  void SetUp() override {
    pane.resize(1000, 400);
    activate(pane);
    QObject::connect(&workspace, &Workspace::announce, [this](const QString& text) { announced = text; });
    QObject::connect(&workspace, &Workspace::complain, [this](const QString& text) { complaint = text; });
  }

  /// Shows the packet of this number among those of the type.
  void show(PacketType type, int number = 0) {
    const auto index = document.index();
    for (std::size_t row = 0; row < index->size(); ++row) {
      if (index->entry(row).kind != RowKind::packet || index->entry(row).type != type || number-- > 0) continue;
      workspace.setCurrentRow(row);
      ASSERT_TRUE(eventually([this] { return !fields.loading(); }));
      return;
    }
    FAIL() << "there is no such packet";
  }
  void show_connect() {
    load(document, sample("mqtt311.pcap"));
    show(PacketType::connect);
  }
  /// After a CONNECT, and in as many segments as it takes.
  void show_packet(const QByteArray& packet) {
    constexpr qsizetype segment = 50'000;
    QList<QByteArray> segments{connect_packet};
    for (qsizetype start = 0; start < packet.size(); start += segment) segments << packet.mid(start, segment);
    load(document, scratch.write("a.pcap", capture_of(segments)));
    show(type_of(static_cast<std::uint8_t>(packet[0])));
  }

  static void click_at(ByteView& view, const QRect& place) {
    ASSERT_TRUE(view.isVisible());
    QTest::mouseClick(view.viewport(), Qt::LeftButton, {}, place.center());
  }
  static void move_to(QAbstractScrollArea& view, const QRect& place, Qt::MouseButtons buttons = {}) {
    QMouseEvent move(QEvent::MouseMove, place.center(), view.viewport()->mapToGlobal(place.center()), Qt::NoButton,
                     buttons, {});
    QApplication::sendEvent(view.viewport(), &move);
  }
  static QColor color_at(const ByteView& view, const QRect& place) {
    return view.viewport()->grab().toImage().pixelColor(place.center().x(), place.top() + 2);
  }
  /// Counts only those on show.
  void click_tab(int number) {
    for (int tab = 0; tab < tabs.count(); ++tab) {
      if (tabs.isTabVisible(tab) && number-- == 0)
        QTest::mouseClick(&tabs, Qt::LeftButton, {}, tabs.tabRect(tab).center());
    }
  }
  void field_menu(Field field, const QStringList& entries) {
    tree.scrollTo(fields.find(field));
    open_menu(*tree.viewport(), tree.visualRect(fields.find(field)).center());
    choose(entries);
  }
  std::string current_field() const { return text_of(tree.currentIndex()); }
  std::string current_tab() const { return tabs.tabText(tabs.currentIndex()).toStdString(); }
  static std::string clipboard() { return QApplication::clipboard()->text().toStdString(); }

  Scratch scratch;
  QString announced;
  QString complaint;
  Document document;
  Workspace workspace{document};
  PacketPane pane{workspace};
  FieldTreeView& tree = named<FieldTreeView>(pane, "Fields");
  HexView& frame_bytes = named<HexView>(pane, "Bytes of the frame");
  HexView& packet_bytes = named<HexView>(pane, "Bytes of the packet");
  BitView& bits = named<BitView>(pane, "Bits");
  QTabBar& tabs = named<QTabBar>(pane, "Views of the bytes");
  FieldTreeModel& fields = *pane.findChild<FieldTreeModel*>();
  QAbstractItemModelTester tester{&fields, QAbstractItemModelTester::FailureReportingMode::Fatal};
};

}  // namespace mqttscope::ui
