// The tabs for the layers between a frame and its packet.
#include "tests/ui/pane_fixture.h"

namespace mqttscope::ui {
namespace {

using testing::ElementsAre;
using testing::StartsWith;

class PaneLayers : public PaneFixture {
 protected:
  std::vector<std::string> shown_tabs() const {
    std::vector<std::string> titles;
    for (int tab = 0; tab < tabs.count(); ++tab) {
      if (tabs.isTabVisible(tab)) titles.push_back(tabs.tabText(tab).toStdString());
    }
    return titles;
  }
};

TEST_F(PaneLayers, APlainPacketHasNoneBetween) {
  show_connect();
  EXPECT_THAT(shown_tabs(), ElementsAre(StartsWith("Frame"), StartsWith("Packet"), "Bits"));
}

TEST_F(PaneLayers, TheUnmaskedBytesLeadToThePacketsFields) {
  QByteArray payload = connect_packet + pingreq_packet;
  for (char& byte : payload) byte = static_cast<char>(byte ^ 0x55);
  const QByteArray upgrade = "GET / HTTP/1.1\r\nUpgrade: websocket\r\nSec-WebSocket-Protocol: mqtt\r\n\r\n";
  load(document, scratch.write("a.pcap", capture_of({upgrade, QByteArray::fromHex("82 93 55555555") + payload})));
  show(PacketType::connect);
  EXPECT_THAT(shown_tabs(), ElementsAre(StartsWith("Frame"), "Unmasked (19 bytes)", "Packet (17 bytes)", "Bits"));

  click_tab(1);
  auto& unmasked = named<HexView>(pane, "Unmasked bytes");
  click_at(unmasked, unmasked.hexRect(10));
  EXPECT_THAT(current_field(), StartsWith("Keep Alive"));
  EXPECT_EQ(unmasked.selection(), (ByteRange{10, 2}));
}

}  // namespace
}  // namespace mqttscope::ui
