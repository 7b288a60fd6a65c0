// The forms of capture files, and the files that cannot be read.
#include <gmock/gmock.h>

#include "tests/support/bytes.h"
#include "tests/support/capture_formats.h"
#include "tests/support/files.h"
#include "tests/support/reference_talk.h"

namespace mqttscope::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

constexpr ByteOrder big = ByteOrder::big;
constexpr ByteOrder little = ByteOrder::little;

Frames on_ethernet(Frames frames) {
  const ByteBuffer header = from_hex("020000000001 020000000002 0800");
  for (TestFrame& frame : frames) {
    frame.data.insert(frame.data.begin(), header.begin(), header.end());
    frame.link = LinkType::ethernet;
  }
  return frames;
}

ByteBuffer followed_by(ByteBuffer first, Bytes rest) {
  append(first, rest);
  return first;
}

class CaptureFiles : public testing::Test {
 protected:
  /// No name hints at the content.
  std::string write(Bytes content) const { return scratch.write("capture.txt", content); }

  static void expect_reference(const std::string& path, bool tshark_reads_it = true) {
    const Dissection seen = dissect_file(path);
    EXPECT_EQ(seen.totals.error.value_or(""), "");
    EXPECT_EQ(seen.transcript(), reference_transcript());
    EXPECT_THAT(seen.findings, testing::IsEmpty());
    if (tshark_reads_it) {
      EXPECT_EQ(tshark_types(path)[20000], reference_types);
    }
  }

  void expect_times(const std::string& path, Nanos tolerance = 0) const {
    const Frames read = load_frames(path);
    ASSERT_EQ(read.size(), frames.size());
    for (std::size_t index = 0; index < read.size(); ++index) {
      EXPECT_LE(std::abs(read[index].time - frames[index].time), tolerance);
    }
  }

  const Scratch scratch;
  const Frames frames = on_ethernet(reference_talk().frames());
  const Frames early{frames.begin(), frames.begin() + 6};
  const Frames late{frames.begin() + 6, frames.end()};
};

TEST_F(CaptureFiles, EveryDialectOfPcap) {
  const std::pair<const char*, PcapDialect> dialects[] = {
      {"plain", {}},
      {"big-endian", {0xa1b2c3d4, big}},
      {"nanoseconds", {0xa1b23c4d, little, 1}},
      {"big-endian nanoseconds", {0xa1b23c4d, big, 1}},
      {"modified", {0xa1b2cd34, little, microsecond, 8}},
      {"big-endian modified", {0xa1b2cd34, big, microsecond, 8}},
      {"Red Hat 6.1", {0xa1b2c3d4, little, microsecond, 8}},
      {"SuSE 6.3", {0xa1b2cd34, little, microsecond, 12}},
      {"Nokia", {0xa1b2c3d4, little, microsecond, 4}},
  };
  for (const auto& [name, dialect] : dialects) {
    SCOPED_TRACE(name);
    const std::string path = write(pcap_file(frames, dialect));
    expect_reference(path);
    expect_times(path);
  }
}

TEST_F(CaptureFiles, EveryDialectOfPcapng) {
  const std::tuple<const char*, PcapngDialect, Nanos> dialects[] = {
      {"plain", {}, 0},
      {"big-endian nanoseconds", {big, 9}, 0},
      {"milliseconds, with a comment", {little, 3, 6, "seen on site"}, 0},
      {"a binary fraction", {little, 0x80 | 20}, microsecond},
      {"picoseconds from an offset", {little, 12, 6, "", 1'700'000'000}, 0},
      {"obsolete packet blocks", {big, 6, 2}, 0},
      {"simple packet blocks, which have no time", {little, 6, 3}, latest_time},
  };
  for (const auto& [name, dialect, tolerance] : dialects) {
    SCOPED_TRACE(name);
    const std::string path = write(pcapng_section(frames, dialect));
    expect_reference(path);
    expect_times(path, tolerance);
  }
}

TEST_F(CaptureFiles, SectionsAndInterfacesDifferInByteOrderLinkAndClock) {
  Frames mixed = late;
  mixed[1] = reference_talk().frames()[7];
  const std::string path =
      write(followed_by(pcapng_section(early, {big, 9}), pcapng_section(mixed, {little, 3, 6, "note"})));
  expect_reference(path);
  expect_times(path);
  EXPECT_EQ(run("mqttscope read -T fields -e frame.comment -c 3 " + path).out, "\n\nnote\n");
}

TEST_F(CaptureFiles, CompressedWholeOrInJoinedParts) {
  const std::string plain = write(pcapng_section(frames));
  const std::string packed = scratch.path("packed");
  for (const std::string tool : {"gzip", "zstd", "lz4", "xz"}) {
    SCOPED_TRACE(tool);
    ASSERT_EQ(run(tool + " <" + plain + " >" + packed).status, 0);
    expect_reference(packed, tool != "xz");
    run("(head -c 301 " + plain + " | " + tool + "; tail -c +302 " + plain + " | " + tool + ") >" + packed);
    expect_reference(packed, false);
    run(tool + " <" + plain + " | head -c -3 >" + packed);
    EXPECT_TRUE(dissect_file(packed).totals.flaws.cut_short);
  }
}

TEST_F(CaptureFiles, AFileCutAnywhereKeepsItsWholeRecordsAndSaysSo) {
  for (const bool next_generation : {false, true}) {
    const auto file_of = [&](std::size_t count) {
      const Frames first(frames.data(), frames.data() + count);
      return next_generation ? pcapng_section(first) : pcap_file(first);
    };
    for (std::size_t count = 1; count < frames.size(); ++count) {
      const ByteBuffer longer = file_of(count + 1);
      for (std::size_t size = file_of(count).size() + 1; size < longer.size(); ++size) {
        const Dissection seen = dissect_file(write(head(longer, size)));
        ASSERT_EQ(seen.totals.frames, count) << size;
        ASSERT_TRUE(seen.totals.flaws.cut_short && !seen.totals.error && seen.errors().empty()) << size;
        ASSERT_THAT(seen.findings.back().message.text(), HasSubstr("cut short after frame " + std::to_string(count)));
      }
    }
  }
}

TEST_F(CaptureFiles, DamageInTheMiddleKeepsWhatCameBefore) {
  for (const ByteBuffer& start : {pcap_file(early), pcapng_section(early)}) {
    const Dissection seen = dissect_file(write(followed_by(start, ByteBuffer(64, 0xee))));
    EXPECT_EQ(seen.totals.frames, early.size());
    EXPECT_THAT(seen.totals.error.value_or(""), HasSubstr("damaged at byte " + std::to_string(start.size())));
  }
}

TEST_F(CaptureFiles, MergeJoinsRotatedFilesAndTapsInTimeOrder) {
  Frames taps[2];
  for (const TestFrame& frame : frames) taps[frame.data[29] == 1 ? 0 : 1].push_back(frame);
  const std::string read = "mqttscope read -T fields -e frame.number -e frame.time_epoch -e mqtt.msgtype ";
  const Outcome whole = run(read + write(pcap_file(frames)));
  ASSERT_EQ(whole.lines().size(), 7U);
  for (const auto& [one, other] : {std::pair(late, early), std::pair(taps[0], taps[1])}) {
    const std::string paths =
        scratch.write("one", pcap_file(one)) + ' ' + scratch.write("other", pcapng_section(other));
    const Outcome merged = run(read + "--merge " + paths);
    EXPECT_EQ(merged.out, whole.out);
    EXPECT_EQ(merged.err, "");
  }
}

TEST_F(CaptureFiles, AnUnreadableFileGetsItsCauseAndItsCure) {
  ByteBuffer trace_log = from_hex("00 00 01 00");
  trace_log.resize(72);
  append(trace_log, from_hex("02 00 02 c0"));
  ByteBuffer redirected = from_hex("ff fe");
  for (const std::uint8_t byte : pcap_file(frames)) put(redirected, byte, 2, little);

  const std::tuple<ByteBuffer, const char*, const char*> files[] = {
      {from_hex("'XCP' 00 '002.002' 00 00000000"), "NetXRay", "editcap -F pcapng"},
      {from_hex("'snoop' 000000 00000002 00000004"), "snoop", "editcap -F pcapng"},
      {from_hex("'GMBU' 00 02 0100 0000000000000000"), "Network Monitor", "editcap -F pcapng"},
      {trace_log, "ETL", "etl2pcapng"},
      {from_hex("'No.  Time  Source  Destination' 0d0a"), "text", "Save As"},
      {from_hex("'Frame 1' 0a0a '0000  45 00 00 28' 0a"), "hex dump", "text2pcap"},
      {redirected, "PowerShell", "-w FILE"},
      {from_hex("efbfbd efbfbd efbfbd 0200 0400 00000000"), "PowerShell", "-w FILE"},
      {from_hex("'PK' 0304 1400 0000 0800 0000"), "ZIP", "unzip"},
      {from_hex("7f 'ELF' 02 01 01 00 00000000"), "not a pcap", "editcap"},
      {from_hex("d4c3b2a1 0200"), "ends inside", "header"},
      {{}, "empty", "stopped"},
  };
  for (const auto& [content, cause, cure] : files) {
    EXPECT_THAT(dissect_file(write(content)).totals.error.value_or(""),
                AllOf(HasSubstr(cause), HasSubstr(cure), Not(HasSubstr("\n"))));
  }
}

TEST_F(CaptureFiles, UnreadableFramesGetTheirCauseAndTheirCure) {
  const ByteBuffer ciphered =
      from_hex("08 41 0000 020000000001 020000000002 020000000003 0000 0100 0020 00000000 9c3f51d2");
  const std::tuple<TestFrame, const char*, const char*> cases[] = {
      {{ciphered, second, LinkType::wifi}, "encrypted 802.11", "airdecap-ng"},
      {{ciphered, second, LinkType{187}}, "link type 187", "tcpdump -i any"},
  };
  for (const auto& [frame, cause, cure] : cases) {
    EXPECT_THAT(run("mqttscope read " + write(pcap_file({frame}))).err, AllOf(HasSubstr(cause), HasSubstr(cure)));
  }
}

}  // namespace
}  // namespace mqttscope::test
