// Connections that TCP holds up, and those that only look so.
#include "tests/dissector/diagnosis/support.h"

namespace mqttscope::test {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::IsEmpty;
using enum DiagnosisId;

constexpr std::string_view publish = "30 07 0003 'a/b' 'hi'";

using Segments = std::vector<TestSegment>;

std::vector<Diagnosis> slowness_in(const Segments& segments) {
  std::vector<Diagnosis> found = diagnose_frames(raw_ip_frames(segments)).diagnoses;
  std::erase_if(found, [](const Diagnosis& one) { return one.id != slow_link; });
  return found;
}

/// Each round is a PUBLISH, a bare ACK after `delay`, and a pause.
Segments rounds(Nanos delay, Nanos pause, bool split = false) {
  Talk talk = Talk::connected(Version::v311);
  Segments segments = talk.segments();
  for (int count = 0; count < 20; ++count) {
    const TestSegment data = talk.client(split ? "30 07" : publish).wait(delay).segments().back();
    const auto end = static_cast<std::uint32_t>(data.sequence + data.payload.size());
    segments.push_back(data);
    segments.push_back(
        {data.destination, data.source, data.acknowledgement, end, tcp_flag::ack, {}, data.time + delay});
    if (split) segments.push_back(talk.client("0003 'a/b' 'hi'").segments().back());
    talk.wait(pause);
  }
  return segments;
}

Segments with_copies(const Segments& segments, Nanos lag, bool data_only) {
  Segments all = segments;
  for (TestSegment copy : segments) {
    copy.time += lag;
    if (!data_only || copy.payload.size() == 9) all.push_back(copy);
  }
  std::ranges::stable_sort(all, {}, &TestSegment::time);
  return all;
}

TEST(SlowLink, StallsOnEitherTimerAreFound) {
  EXPECT_THAT(slowness_in(rounds(40 * millisecond, 0, true)), ElementsAre(Says(slow_link, "20 times for about 40")));
  EXPECT_THAT(slowness_in(rounds(200 * millisecond, 0, true)), ElementsAre(Says(slow_link, "TCP_NODELAY")));
  EXPECT_EQ(slowness_in(rounds(40 * millisecond, 10 * second, true)).at(0).severity, Severity::note);
}

TEST(SlowLink, ARhythmOrALongRoundTripIsNoStall) {
  EXPECT_THAT(slowness_in(rounds(40 * millisecond, 0)), IsEmpty());
  EXPECT_THAT(slowness_in(rounds(200 * millisecond, 0)), IsEmpty());
  EXPECT_THAT(slowness_in(rounds(40 * millisecond, 160 * millisecond)), IsEmpty());
  EXPECT_THAT(slowness_in(rounds(600 * millisecond, 0)), IsEmpty());
}

TEST(SlowLink, RetransmissionsCountAndCopiesDoNot) {
  const Segments slow = rounds(310 * millisecond, second);
  const std::vector<Diagnosis> found = slowness_in(with_copies(slow, 300 * millisecond, true));
  ASSERT_THAT(found, ElementsAre(Says(slow_link, "20 retransmissions")));
  EXPECT_EQ(found[0].severity, Severity::warning);
  EXPECT_THAT(slowness_in(with_copies(slow, 0, false)), IsEmpty());
  EXPECT_THAT(slowness_in(with_copies(slow, 20 * millisecond, false)), IsEmpty());
}

TEST(SlowLink, FramesMissingFromTheCaptureAreNoFault) {
  Talk talk = Talk::connected(Version::v311);
  for (int count = 0; count < 20; ++count) talk.client(publish).lose(Side::client, 9).wait(second);
  EXPECT_THAT(slowness_in(talk.segments()), IsEmpty());
}

TEST(SlowLink, StagedAgainstMosquitto) {
  const std::optional<Frames> frames = staged("slow_link");
  if (!frames) GTEST_SKIP() << "capturing is not permitted";
  const CaseReport report = diagnose_frames(*frames);
  EXPECT_THAT(diagnoses_of(report, "nagle"), Contains(Says(slow_link, "Nagle")));
  EXPECT_THAT(diagnoses_of(report, "sleeper"), Contains(Says(slow_link, "window was zero")));
  EXPECT_THAT(diagnoses_of(report, "steady"), IsEmpty());
  EXPECT_THAT(diagnoses_of(report, "feeder"), IsEmpty());
}

}  // namespace
}  // namespace mqttscope::test
