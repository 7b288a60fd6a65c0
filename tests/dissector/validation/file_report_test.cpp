#include "dissector/analysis/validation/file_report.h"

#include <gtest/gtest.h>

#include "dissector/base/text/escape.h"
#include "dissector/check/capture_notes.h"
#include "dissector/mqtt/encoder.h"
#include "dissector/report/report_writer.h"
#include "tests/support/bytes.h"
#include "tests/support/files.h"
#include "tests/support/play.h"

namespace mqttscope::test {
namespace {

FileReport validate(const Frames& frames, const Policy& policy = {}) {
  MemorySource source(frames);
  Validator validator(policy);
  return validator.finish("a.pcap", dissect(source, {}, validator));
}

/// The text report has the excerpts, and JSON the whole client id. The other formats are made of these two.
std::string printed(const FileReport& report) {
  std::string out = report.seen.to_json();
  make_text_report(Style())->write(report, out);
  make_json_report()->write(report, out);
  return out;
}

TEST(Secrets, ShowInNoReportWhicheverByteOfConnectIsWrong) {
  Policy policy;
  policy.collect_baseline = true;
  // One password reads as a PUBLISH with a wildcard, should a short length leave it outside the CONNECT.
  const std::string secret = "Zq8+Xw7Kv";
  const std::vector<std::pair<Version, std::string>> logins = {
      {Version::v31, "CONNECT client_id=a-1 username=u password=" + secret},
      {Version::v311, "CONNECT client_id=a-1 will_topic=w username=u password=" + secret},
      {Version::v311, R"(CONNECT client_id=a-1 username=u password=0\x0b\x00\x09)" + secret},
      {Version::v5, "CONNECT client_id=a-1 password=" + secret},
      {Version::v5, "CONNECT client_id=a-1 auth_method=m auth_data=" + secret},
  };
  for (const auto& [version, words] : logins) {
    const ByteBuffer whole = encode(words, version);
    for (std::size_t index = 0; index < as_text(whole).find(secret); ++index) {
      for (int value = 0; value < 256; value += value < 48 ? 1 : 13) {
        ByteBuffer bytes = whole;
        bytes[index] = static_cast<std::uint8_t>(value);
        const std::string out =
            printed(validate(Talk().send(Side::client, bytes).client("c0 00").close(Side::client).frames(), policy));
        for (std::size_t at = 0; at + 3 <= secret.size(); ++at) {
          const std::string part = secret.substr(at, 3);
          ASSERT_TRUE(out.find(part) == std::string::npos && out.find(hex(as_bytes(part), " ")) == std::string::npos)
              << hex(bytes, " ") << '\n'
              << out;
        }
      }
    }
  }
}

TEST(Secrets, AreStarredInAnExcerptThatIsOtherwiseWhole) {
  const std::string out = printed(validate(play("a> CONNECT client_id=a password=pw").frames()));
  EXPECT_NE(out.find("00 01 61 00 02 ** **\n"), std::string::npos) << out;
}

TEST(FileReport, ACappedListStillShowsWhatFailedTheFile) {
  Policy policy;
  policy.max_findings = 1;
  policy.regrade("MQTT-2.2.2-1", "note");
  const Talk talk = play("a connects; a> PINGREQ flags=1; b connects; b> SUBSCRIBE flags=0 filter=t");
  const FileReport report = validate(talk.frames(), policy);
  ASSERT_EQ(report.findings.size(), 1);
  EXPECT_EQ(report.findings[0].finding.reference.text, "3.8.1-1");
  EXPECT_EQ(report.counts_by_rule.at(Rule::header_flags), 2);
}

std::vector<std::string_view> rules_in(const std::vector<Finding>& findings) {
  std::vector<std::string_view> ids;
  for (const Finding& finding : findings) ids.push_back(info_of(finding.rule).id);
  return ids;
}

TEST(CaptureNotes, EachFlawGivesItsNoteAlone) {
  using Ids = std::vector<std::string_view>;
  const Frames whole = play("a connects; a> PUBLISH payload=0123456789; a idles; a idles").frames();
  EXPECT_EQ(rules_in(dissect_frames(whole).findings), Ids{});

  Frames frames = whole;
  frames.erase(frames.begin() + 5);
  EXPECT_EQ(rules_in(dissect_frames(frames).findings), Ids{"capture-gap"});
  frames = whole;
  frames[5].data.resize(frames[5].data.size() - (frames[5].cut = 4));
  EXPECT_EQ(rules_in(dissect_frames(frames).findings), Ids{"capture-snap-length"});
  EXPECT_EQ(rules_in(dissect_frames(Frames(whole.begin() + 5, whole.end())).findings), Ids{"capture-late-start"});
  frames = whole;
  frames.push_back({whole.back().data, whole.back().time, static_cast<LinkType>(147)});
  EXPECT_EQ(rules_in(dissect_frames(frames).findings), Ids{"capture-unknown-link"});
  const Talk tls =
      Talk(standard_tls_port).client("16 0301 002d 01 000029 0303" + std::string(64, '1') + "00 0002 1301 01 00");
  EXPECT_EQ(rules_in(tls.dissect().findings), Ids{"capture-encrypted"});

  const Scratch scratch;
  const ByteBuffer file = pcap_file(whole);
  EXPECT_EQ(rules_in(dissect_file(scratch.write("cut.pcap", head(file, file.size() - 1))).findings),
            Ids{"capture-cut-short"});

  // A pcapng section with one interface, whose statistics count 7 dropped frames.
  const ByteBuffer dropping = from_hex(
      "0a0d0d0a 0000001c 1a2b3c4d 0001 0000 ffffffffffffffff 0000001c  00000001 00000014 0065 0000 00000000 00000014"
      "00000005 00000028 00000000 0000000000000000 0005 0008 0000000000000007 00000000 00000028");
  EXPECT_EQ(rules_in(dissect_file(scratch.write("drops.pcapng", dropping)).findings), Ids{"capture-dropped-frames"});

  // To fill the table of connections would take half a million of them.
  Totals totals;
  totals.evicted_connections = 1;
  EXPECT_EQ(rules_in(capture_notes(totals)), Ids{"capture-evicted"});
}

}  // namespace
}  // namespace mqttscope::test
