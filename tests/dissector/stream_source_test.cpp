#include "capture/tcp/stream_source.h"

#include <gmock/gmock.h>

#include "tests/support/bytes.h"
#include "tests/support/dissection.h"

namespace mqttscope::test {
namespace {

/// Each event has a position of its own.
class ListedEvents final : public StreamSource {
 public:
  using Kind = SourceEvent::Kind;

  explicit ListedEvents(SourceProperties properties = {}) : properties_(properties) { open(); }

  ListedEvents& open(std::uint64_t connection = 0) {
    connection_ = connection;
    add(Kind::open, Side::client);
    events_.back().sender[Direction::reverse].port = standard_port;
    return *this;
  }
  ListedEvents& client(std::string_view hex) { return add(Kind::data, Side::client, hex); }
  ListedEvents& server(std::string_view hex) { return add(Kind::data, Side::server, hex); }
  ListedEvents& gap(std::optional<std::uint64_t> length) {
    add(Kind::gap, Side::client);
    events_.back().gap_length = length;
    return *this;
  }
  ListedEvents& wait(Nanos time) {
    time_ += time;
    return *this;
  }
  ListedEvents& add(Kind kind, Side sender, std::string_view hex = "") {
    events_.push_back({kind, connection_, sender == Side::client ? Direction::forward : Direction::reverse,
                       events_.size() + 1, time_});
    bytes_.push_back(from_hex(hex));
    return *this;
  }
  ListedEvents& connect() { return client("10 0d 0004 'MQTT' 04 00 000a 0001 'c'").server("20 02 0000"); }

  SourceProperties properties() const override { return properties_; }
  ReadStatus next(SourceEvent& event) override {
    if (next_ == events_.size()) return ReadStatus::end;
    event = events_[next_];
    event.data = bytes_[next_++];
    return ReadStatus::ready;
  }

 private:
  SourceProperties properties_;
  std::vector<SourceEvent> events_;
  std::vector<ByteBuffer> bytes_;
  std::size_t next_ = 0;
  std::uint64_t connection_ = 0;
  Nanos time_ = 0;
};

/// Each like "error topic-empty at 4".
std::vector<std::string> breaches_in(ListedEvents& source) {
  std::vector<std::string> breaches;
  for (const Finding& finding : dissect_streams(source).findings_from(Severity::warning)) {
    breaches.push_back(
        fmt::format("{} {} at {}", name_of(finding.severity), info_of(finding.rule).id, finding.frame.value_or(0)));
  }
  return breaches;
}

TEST(StreamSource, APacketKnowsThePositionsOfItsPieces) {
  const Dissection seen = dissect_streams(ListedEvents().connect().client("30 04 00").client("01 '#' 'x' c0 00"));
  ASSERT_EQ(seen.packets().size(), 4U);
  EXPECT_THAT(seen.packets()[2].carriers, testing::ElementsAre(4, 5));
  ASSERT_EQ(seen.errors().size(), 1U);
  EXPECT_EQ(seen.errors()[0].rule, Rule::topic_has_wildcard);
  EXPECT_EQ(seen.errors()[0].frame, 5U);
}

TEST(StreamSource, BytesGoThroughTheWebSocketLayer) {
  ListedEvents source;
  source.client("'GET /mqtt HTTP/1.1' 0d0a 'Upgrade: websocket' 0d0a 'Sec-WebSocket-Protocol: mqtt' 0d0a 0d0a")
      .server("'HTTP/1.1 101 OK' 0d0a 'Upgrade: websocket' 0d0a 'Sec-WebSocket-Protocol: mqtt' 0d0a 0d0a")
      .client("82 8f 00000000 10 0d 0004 'MQTT' 04 02 000a 0001 'c'")
      .server("82 04 20 02 0000");
  EXPECT_THAT(dissect_streams(source).transcript(),
              testing::ElementsAre(testing::StartsWith("client 10 0d"), "server 20 02 00 00"));
}

TEST(StreamSource, AGapBlamesNobodyAndFramingResumes) {
  for (const std::optional<std::uint64_t> length : {std::optional<std::uint64_t>(3), std::optional<std::uint64_t>()}) {
    ListedEvents source;
    source.connect().client("32 06 0001 't'").gap(length).server("40 02 0001");
    for (int count = 0; count < 5; ++count) source.client("30 09 0005 'a/b/c' 'on'");
    const Dissection seen = dissect_streams(source);
    EXPECT_THAT(seen.findings_from(Severity::warning), testing::IsEmpty());
    EXPECT_EQ(std::ranges::count(seen.rows, "a/b/c", &SeenRow::topic), 5);
    EXPECT_GT(seen.totals.lost_bytes, 0U);
  }
}

TEST(StreamSource, AConnectionEndsWithItsClosesOrWhenItsKeyIsOpenedAgain) {
  using enum SourceEvent::Kind;
  ListedEvents source;
  source.connect().add(close, Side::client).client("c0 00").add(close, Side::server).server("d0 00");
  source.open().connect().open().connect().add(reset, Side::server).client("c0 00");
  const Dissection seen = dissect_streams(source);
  EXPECT_EQ(seen.totals.connections, 3U);
  EXPECT_EQ(seen.totals.packets, 6U);
  EXPECT_EQ(std::ranges::count(seen.rows, RowKind::fin, &SeenRow::kind), 2);
  EXPECT_EQ(std::ranges::count(seen.rows, RowKind::reset, &SeenRow::kind), 1);
}

TEST(StreamSource, RulesOnTimingNeedTimes) {
  const auto late_ping = [](bool has_times) {
    return breaches_in(ListedEvents({.has_times = has_times}).connect().wait(60 * second).client("c0 00"));
  };
  EXPECT_THAT(late_ping(true), testing::ElementsAre("error keep-alive-exceeded at 4"));
  EXPECT_THAT(late_ping(false), testing::IsEmpty());
}

TEST(StreamSource, WithoutTimesASessionMayHaveExpired) {
  const auto forgotten = [](bool has_times) {
    constexpr std::string_view connect = "10 13 0004 'MQTT' 05 00 0000 05 11 0000003c 0001 'c'";
    ListedEvents source({.has_times = has_times});
    source.client(connect).server("20 03 0000 00").client("e0 00");
    source.add(SourceEvent::Kind::close, Side::client).add(SourceEvent::Kind::close, Side::server);
    return breaches_in(source.wait(second).open(1).client(connect).server("20 03 0000 00"));
  };
  EXPECT_THAT(forgotten(true), testing::ElementsAre(testing::HasSubstr("session-lost")));
  EXPECT_THAT(forgotten(false), testing::IsEmpty());
}

TEST(StreamSource, ALimitBindsTheClientOnlyIfItSurelyHadTheConnack) {
  const auto above_maximum_qos = [](bool proves_receipt) {
    ListedEvents source({.proves_receipt = proves_receipt});
    source.client("10 0e 0004 'MQTT' 05 02 0000 00 0001 'c'").server("20 05 0000 02 24 00");
    return breaches_in(source.client("32 06 0001 't' 0001 00"));
  };
  EXPECT_THAT(above_maximum_qos(true), testing::ElementsAre("error qos-above-maximum at 4"));
  EXPECT_THAT(above_maximum_qos(false), testing::ElementsAre("warning qos-above-maximum at 4"));
}

}  // namespace
}  // namespace mqttscope::test
