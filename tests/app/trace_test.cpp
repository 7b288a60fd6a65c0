// `trace`, as a user runs it, and as the window calls it.
#include "dissector/analysis/trace/trace.h"

#include <gmock/gmock.h>

#include "tests/support/files.h"
#include "tests/support/talk.h"

namespace mqttscope::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

std::string traced(const std::string& arguments) { return run("mqttscope trace samples/" + arguments).out; }

std::shared_ptr<Index> index_of(const Talk& talk) {
  const Frames frames = talk.frames();
  MemorySource source(frames);
  DissectOptions options;
  options.keep_frames = true;
  auto index = std::make_shared<Index>("");
  index->build(source, options, [](const Totals&, double) { return true; });
  return index;
}

/// One for each PUBLISH of that side.
std::vector<Trace> traces_of(const Talk& talk, Side sender = Side::client) {
  const std::shared_ptr<const Index> index = index_of(talk);
  std::vector<Trace> traces;
  for (std::size_t row = 0; row < index->size(); ++row) {
    if (index->entry(row).type == PacketType::publish && index->entry(row).sender == sender)
      traces.push_back(trace_message(index, row, [] { return true; }).value());
  }
  return traces;
}

constexpr std::string_view lasting_connect = "10 0d 0004 'MQTT' 04 00 0000 0001 's'";
constexpr std::string_view at_qos_0 = "30 04 0001 't' 'x'";
constexpr std::string_view at_qos_1 = "32 06 0001 't' 0001 'x'";

/// The publisher is on "a".
Talk with_subscriber() {
  Talk talk = Talk::connected(Version::v311);
  return talk.on("s")
      .client(lasting_connect)
      .server("20 02 00 00")
      .client("82 06 0001 0001 't' 01")
      .server("90 03 0001 01");
}

TEST(Trace, AnyFrameOfAMessageGivesItsWholeWay) {
  const std::string text = traced("mqtt311.pcap --frame 33");
  EXPECT_THAT(text, AllOf(HasSubstr("from pump-7 reached 1 subscriber"), HasSubstr("\"plant/+/alarm\" (frame 8)")));
  for (const std::string frame : {"34", "37", "42"}) EXPECT_EQ(traced("mqtt311.pcap --frame " + frame), text);
}

TEST(Trace, FollowsRetainedMessagesAndWills) {
  EXPECT_THAT(traced("retained-and-will.pcap --frame 11"),
              AllOf(HasSubstr("delivered as the retained message"), HasSubstr("until frame 34 erased it")));
  EXPECT_THAT(traced("retained-and-will.pcap --frame 49"),
              AllOf(HasSubstr("The will"), HasSubstr("sets off the will"), HasSubstr("reached 2 subscribers")));
  EXPECT_THAT(traced("mqtt311.pcap --frame 14"), HasSubstr("discards the will"));
}

TEST(Trace, SelectsCapsAndWritesJson) {
  EXPECT_THAT(traced("mqtt311.pcap --topic 'plant/+/telemetry' -c 1 --format json"),
              AllOf(HasSubstr(R"({"schema":1,"truncated":true)"), HasSubstr(R"("kind":"live","frame":22)")));
  EXPECT_EQ(run("mqttscope trace samples/mqtt311.pcap --frame 57").status, 2);
}

TEST(Trace, PairsIdenticalPayloadsInOrder) {
  Talk talk = with_subscriber().on("a").client(at_qos_0).client(at_qos_0).client(at_qos_0);
  const std::vector<Trace> traces = traces_of(talk.on("s").server(at_qos_0).server(at_qos_0));
  ASSERT_EQ(traces.size(), 3);
  EXPECT_EQ(traces[0].deliveries.at(0).link.row + 1, traces[1].deliveries.at(0).link.row);
  EXPECT_THAT(traces[2].missing, ElementsAre(testing::Field(&MissingSubscriber::reason, "capture-ended")));
}

TEST(Trace, FollowsAMessageThroughAnOfflineSession) {
  Talk talk = with_subscriber().reset(Side::client).on("a").client(at_qos_0).client(at_qos_1).server("40 02 0001");
  const std::vector<Trace> traces =
      traces_of(talk.on("s2").client(lasting_connect).server("20 02 01 00").server(at_qos_1));
  EXPECT_THAT(traces.at(0).missing, ElementsAre(testing::Field(&MissingSubscriber::reason, "offline")));
  EXPECT_THAT(traces.at(1).deliveries, ElementsAre(testing::Field(&TraceDelivery::kind, DeliveryKind::queued)));
}

TEST(Trace, SaysWhenThePublicationIsNotInTheCapture) {
  const Trace trace = traces_of(with_subscriber().server(at_qos_0), Side::server).at(0);
  EXPECT_FALSE(trace.origin);
  EXPECT_THAT(trace.remarks, ElementsAre(HasSubstr("not in the capture")));
}

TEST(Trace, GivesUpWhenNoLongerWanted) {
  const std::shared_ptr<const Index> index = index_of(with_subscriber().server(at_qos_0));
  EXPECT_FALSE(trace_message(index, index->size() - 1, [] { return false; }));
  EXPECT_FALSE(trace_message(index, index->size(), [] { return true; }));
}

}  // namespace
}  // namespace mqttscope::test
