// Compression, layers and redaction over WebSocket, and the traffic of real programs.
#define ZLIB_CONST
#include <zlib.h>

#include "capture/file/capture_file.h"
#include "dissector/query/index/row_reader.h"
#include "tests/capture/websocket_support.h"
#include "tests/dissector/diagnosis/support.h"
#include "tests/support/dice.h"

namespace mqttscope::test {
namespace {

using enum Side;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

class Deflater {
 public:
  Deflater() { deflateInit2(&stream_, 6, Z_DEFLATED, -MAX_WBITS, 8, Z_DEFAULT_STRATEGY); }
  Deflater(const Deflater&) = delete;
  Deflater& operator=(const Deflater&) = delete;
  ~Deflater() { deflateEnd(&stream_); }

  ByteBuffer blocks(Bytes bytes, int flush) {
    ByteBuffer out(bytes.size() + 64);
    stream_.next_in = bytes.data();
    stream_.avail_in = static_cast<uInt>(bytes.size());
    stream_.next_out = out.data();
    stream_.avail_out = static_cast<uInt>(out.size());
    deflate(&stream_, flush);
    out.resize(out.size() - stream_.avail_out);
    return out;
  }
  /// A full flush drops the context.
  ByteBuffer message(const std::string& hex, int flush = Z_SYNC_FLUSH) {
    ByteBuffer out = blocks(from_hex(hex), flush);
    if (flush != Z_FINISH) out.resize(out.size() - 4);
    return out;
  }

 private:
  z_stream stream_{};
};

TEST(WebSocketDeflate, InflatesFragmentsAndFinalBlocks) {
  Deflater deflater;
  WebTalk talk;
  talk.connect().send(client, frame_of(client, deflater.message(hello_hex), 0xc2));
  talk.frame(client, hello_hex);
  const ByteBuffer again = deflater.message(hello_hex);
  talk.send(client, frame_of(client, head(again, 2), 0x42)).send(client, frame_of(client, after(again, 2), 0x80));
  talk.send(client, frame_of(client, deflater.message(hello_hex, Z_FINISH), 0xc2));
  talk.send(client, frame_of(client, Deflater().message(hello_hex), 0xc2));
  const Dissection seen = talk.dissect();
  ASSERT_EQ(seen.totals.packets, 7U);
  for (std::size_t index = 2; index < 7; ++index) EXPECT_EQ(seen.packets()[index].bytes, from_hex(hello_hex));
  EXPECT_THAT(seen.findings, IsEmpty());
}

TEST(WebSocketDeflate, AfterAGapOnlyMessagesWithoutContextAreRead) {
  for (const int flush : {Z_SYNC_FLUSH, Z_FULL_FLUSH}) {
    Deflater deflater;
    WebTalk talk;
    talk.connect().lose(client, frame_of(client, deflater.message(hello_hex, flush)).size());
    for (int count = 0; count < 4; ++count)
      talk.send(client, frame_of(client, deflater.message(hello_hex, flush), 0xc2));
    const Dissection seen = talk.dissect();
    EXPECT_EQ(seen.totals.packets, flush == Z_FULL_FLUSH ? 6U : 2U);
    EXPECT_EQ(seen.totals.uninflated_messages, flush == Z_FULL_FLUSH ? 0U : 4U);
    EXPECT_THAT(seen.errors(), IsEmpty());
  }
}

TEST(WebSocketDeflate, ABombStopsAtTheLimit) {
  const ByteBuffer mebibyte = Deflater().blocks(ByteBuffer(mib), Z_FULL_FLUSH);
  ByteBuffer bomb;
  for (int count = 0; count < 4096; ++count) append(bomb, mebibyte);
  WebTalk talk;
  talk.connect().send(client, frame_of(client, bomb, 0xc2));
  const Dissection seen = talk.frame(client, hello_hex).frame(client, hello_hex).dissect();
  EXPECT_EQ(seen.totals.oversized_messages, 1U);
  EXPECT_EQ(seen.totals.packets, 4U);
  EXPECT_THAT(testing::PrintToString(seen.findings), HasSubstr("limit of 257 MiB"));
}

TEST(WebSocketLayers, OutliveTheirFrameWhereverRowsWait) {
  WebTalk talk;
  const std::string other_hex = "30 10 0009 'room/cold' 'world'";
  for (int count = 0; count < 4; ++count)
    talk.frame(client, hello_hex + other_hex).frame(client, other_hex + hello_hex);
  // With a late start and two frames out of order, TCP and the search for MQTT both hold frames back.
  Frames frames = talk.frames();
  frames.erase(frames.begin(), frames.begin() + 5);
  std::swap(frames[2].data, frames[3].data);
  const Scratch scratch;
  const std::string path = scratch.write("a.pcap", pcap_file(frames));
  const auto index = std::make_shared<Index>(path);
  index->build(*open_capture(path), {}, [](const Totals&, double) { return true; });
  RowReader reader(index);
  ASSERT_EQ(index->size(), 17U);
  for (std::size_t packet = 0; packet < 16; ++packet) {
    const Row& row = *reader.read(packet + 1);
    const Bytes layer = row.frame->layers->unmasked;
    EXPECT_EQ(joined({layer}), from_hex(packet % 4 < 2 ? hello_hex + other_hex : other_hex + hello_hex));
    EXPECT_EQ(row.bytes.data(), layer.data() + packet % 2 * 18);
  }
  EXPECT_THAT(run("mqttscope read -x -V " + path).out, HasSubstr("Unmasked:\n0000  30 10 00 09"));
  EXPECT_EQ(run("mqttscope read -T fields -e mqtt.transport -c 1 " + path).out, "ws\n");
  EXPECT_EQ(run("mqttscope read -T fields -e mqtt.transport -c 1 samples/mqtt31.pcap").out, "tcp\n");
  EXPECT_EQ(run("mqttscope read -Y 'websocket && !tls' -T fields -e frame.protocols -c 1 samples/websocket.pcap").out,
            "eth:ethertype:ip:tcp:http:websocket:mqtt\n");
}

TEST(WebSocketRedaction, RewritesPacketsInPlaceAndBlanksCompressedOnes) {
  WebTalk talk(
      "GET /mqtt?token=secret HTTP/1.1\r\nUpgrade: websocket\r\nCookie: a=secret\r\n"
      "Sec-WebSocket-Protocol: mqtt, secret\r\n\r\n");
  talk.frame(client, "10 1b 0004 'MQTT' 04 c2 0000 0001 'c' 0004 'user' 0006 'sec'").frame(client, "'ret'" + hello_hex);
  talk.frame(server, "20 02 0000").send(client, frame_of(client, Deflater().message(hello_hex), 0xc2));
  const Scratch scratch;
  const std::string out = scratch.path("out.pcap");
  const Outcome outcome =
      run("mqttscope export --redact -w " + out + ' ' + scratch.write("in.pcap", pcap_file(talk.frames())));
  EXPECT_THAT(outcome.err, HasSubstr("of compressed WebSocket messages"));
  EXPECT_THAT(run("cat " + out).out, Not(HasSubstr("secret")));
  const Dissection seen = dissect_file(out);
  ASSERT_EQ(seen.totals.packets, 3U);
  EXPECT_TRUE(as_text(seen.packets()[0].bytes).ends_with("******"));
  EXPECT_EQ(seen.packets()[1].bytes, from_hex(hello_hex));
  EXPECT_EQ(seen.totals.uninflated_messages, 1U);
  EXPECT_THAT(seen.errors(), IsEmpty());
}

TEST(WebSocketTrafficLong, EveryMessageOfPahoAndMqttJsIsRead) {
  const Scratch scratch;
  const Outcome recording = run("tests/traffic/record websocket " + scratch.path("a.pcap"));
  if (recording.status == 77) GTEST_SKIP() << "recording is not possible here: " << recording.err;
  ASSERT_EQ(recording.status, 0) << recording.err;

  const Frames whole = load_frames(scratch.path("a.pcap"));
  const Dissection seen = dissect_frames(whole);
  EXPECT_THAT(seen.findings_from(Severity::warning), IsEmpty());
  EXPECT_THAT(faults_in(diagnose_frames(whole)), IsEmpty());
  std::map<std::pair<std::string, Side>, std::vector<std::size_t>> sizes;
  for (const SeenRow& row : seen.packets()) {
    if (row.topic.empty()) continue;
    const std::string_view payload =
        as_text(row.bytes).substr(as_text(row.bytes).find(row.topic) + row.topic.size() + 2);
    for (std::size_t index = 0; index < payload.size(); ++index) ASSERT_EQ(payload[index], "0123456789"[index % 10]);
    sizes[{row.client, row.sender}].push_back(payload.size());
  }
  EXPECT_EQ(sizes.size(), 8U);
  for (const auto& [sender, list] : sizes) {
    std::vector<std::size_t> expected{1, 100, 100, 300, 5000};
    if (sender.first != "paho") expected.push_back(70000);
    EXPECT_EQ(list, expected) << sender.first;
  }

  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    Dice dice(seed);
    Frames frames(whole.begin() + static_cast<std::ptrdiff_t>(seed % 2 * dice.between(0, whole.size() / 2)),
                  whole.end());
    std::erase_if(frames, [&](const TestFrame& /*frame*/) { return dice.percent(5); });
    ASSERT_THAT(dissect_frames(frames).errors(), IsEmpty()) << seed;
  }
}

TEST(WebSocketTrafficLong, EveryMessageToAndFromMosquittoIsReadOverWsWssAndAProxy) {
  const Scratch scratch;
  const std::string path = scratch.path("a.pcap");
  const Outcome recording = run("tests/traffic/record mosquitto-web " + path);
  if (recording.status == 77) GTEST_SKIP() << "recording is not possible here: " << recording.err;
  ASSERT_EQ(recording.status, 0) << recording.err;

  std::vector<std::string> expected;
  for (const std::string name : {"paho-ws-31", "paho-ws-5", "paho-wss-tls12", "paho-wss-tls13", "js-ws", "js-wss"}) {
    for (const std::size_t size : {1U, 100U, 300U, 5000U, 70000U}) {
      if (size == 70000 && name.starts_with("paho")) continue;
      std::string line = name + (name.find("wss") != std::string::npos ? "\twss\t" : "\tws\t");
      for (std::size_t index = 0; index < size; ++index) line += "0123456789"[index % 10];
      expected.insert(expected.end(), 2, line);
    }
  }
  expected.insert(expected.end(), 2, "proxied\ttls\t0");
  const std::string input = path + " --keylog " + path + ".keys";
  const Outcome read = run("mqttscope read " + input +
                           " -Y mqtt.msgtype==3 -T fields -e mqtt.client -e mqtt.transport -e mqtt.msg_text");
  EXPECT_TRUE(read.lines() == expected) << read.lines().size() << " of " << expected.size();
  EXPECT_EQ(read.err, "");
  EXPECT_THAT(run("mqttscope validate " + input).out, HasSubstr("pass: 0 errors, 0 warnings"));
  EXPECT_THAT(run("mqttscope read " + path).err, HasSubstr("5 connections encrypted"));
}

}  // namespace
}  // namespace mqttscope::test
