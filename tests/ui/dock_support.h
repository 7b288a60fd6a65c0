// A docked view in a workspace of its own, and packets to put into it.
#pragma once

#include <QAbstractItemModelTester>
#include <QClipboard>

#include "dissector/query/index/index.h"
#include "tests/support/talk.h"
#include "tests/ui/driving.h"
#include "ui/models/docks/follower.h"
#include "ui/models/workspace.h"

namespace mqttscope::ui {

/// These are 3.1.1, and the PUBLISH is at QoS 0 unless `first_byte` says otherwise.
inline ByteBuffer packet_of(std::uint8_t first_byte, const std::string& body) {
  ByteBuffer packet{first_byte};
  std::size_t size = body.size();
  for (; size > 127; size /= 128) packet.push_back(static_cast<std::uint8_t>(size % 128 | 128));
  packet.push_back(static_cast<std::uint8_t>(size));
  packet.insert(packet.end(), body.begin(), body.end());
  return packet;
}
inline std::string with_length(const std::string& text) {
  return std::string{static_cast<char>(text.size() >> 8), static_cast<char>(text.size())} + text;
}
inline ByteBuffer publish_of(const std::string& topic, const std::string& payload = "x",
                             std::uint8_t first_byte = 0x30) {
  return packet_of(first_byte, with_length(topic) + payload);
}
inline test::Talk& join(test::Talk& talk, const std::string& connection, const std::string& client) {
  const ByteBuffer connect = packet_of(0x10, with_length("MQTT") + std::string("\4\2\0\0", 4) + with_length(client));
  return talk.on(connection).send(Side::client, connect).server("20 02 00 00");
}
inline QByteArray file_of(const test::Frames& frames) {
  const ByteBuffer bytes = test::pcap_file(frames);
  return {reinterpret_cast<const char*>(bytes.data()), static_cast<qsizetype>(bytes.size())};
}

inline QStringList lines_of(const QAbstractItemModel& model, const QModelIndex& parent = {}, int column = 0) {
  QStringList lines;
  for (int row = 0; row < model.rowCount(parent); ++row) lines += model.index(row, column, parent).data().toString();
  return lines;
}

template <typename View>
class DockTest : public testing::Test {
 protected:
  void SetUp() override {
    if constexpr (std::is_base_of_v<QAbstractItemModel, std::remove_reference_t<decltype(view.model())>>) {
      new QAbstractItemModelTester(&view.model(), QAbstractItemModelTester::FailureReportingMode::Fatal, &view);
    }
    activate(view);
  }

  void open(const test::Frames& frames) {
    load(document, scratch.write(QString::number(++files), file_of(frames)));
    settle();
  }
  void settle() {
    ASSERT_TRUE(eventually([&] { return !workspace.shown().busy() && view.model().follower().settled(); }));
  }
  std::size_t shown() {
    settle();
    return workspace.shown().rows().size();
  }
  const IndexEntry& current() { return document.index()->entry(workspace.currentRow().value()); }

  Scratch scratch;
  int files = 0;
  Document document;
  Workspace workspace{document};
  View view{workspace};
};

}  // namespace mqttscope::ui
