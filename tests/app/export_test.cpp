// `export`, as a user runs it.
#include <gmock/gmock.h>

#include <filesystem>
#include <set>

#include "capture/file/capture_file.h"
#include "dissector/base/text/text_file.h"
#include "dissector/base/text/utf8.h"
#include "dissector/payload/stand_ins.h"
#include "tests/support/bytes.h"
#include "tests/support/capture_formats.h"
#include "tests/support/files.h"
#include "tests/support/talk.h"
#include "tests/support/wire.h"

namespace mqttscope::test {
namespace {

using testing::AllOf;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

/// Nothing else in a test capture has three of these in a row, so even a piece of a secret is noticed.
constexpr std::string_view secret_piece = "~~~";
const std::string login = "10 2b 0004 'MQTT' 04 c2 0000 0003 'one' 000a '~~~~~~~~~~' 000e '~~~~~~~~~~~~~~'";
const std::string hello = "30 0a 0003 'a/b' 'hello'";

Talk logged_in() { return Talk().client(login).server("20 02 0000").client(hello); }

std::vector<std::string> findings_of(const Dissection& dissection) {
  std::vector<std::string> lines;
  for (const Finding& finding : dissection.findings) {
    lines.push_back(std::string(info_of(finding.rule).id) + ' ' + std::string(name_of(finding.severity)) + ' ' +
                    std::to_string(finding.frame.value_or(0)));
  }
  return lines;
}

/// Last piece first, and that one twice.
Frames fragments_of(const TestFrame& frame, std::uint8_t id) {
  constexpr std::size_t size = 24;
  const Bytes payload = after(frame.data, 20);
  Frames pieces;
  for (std::size_t offset = 0; offset < payload.size(); offset += size) {
    TestFrame piece{ip_packet(Address(Bytes(frame.data).subspan(12, 4)), Address(Bytes(frame.data).subspan(16, 4)),
                              frame.data[9], head(after(payload, offset), size)),
                    frame.time};
    piece.data[5] = id;
    piece.data[6] = offset + size < payload.size() ? 0x20 : 0;
    piece.data[7] = static_cast<std::uint8_t>(offset / 8);
    pieces.insert(pieces.begin(), piece);
  }
  if (pieces.size() > 1) pieces.insert(pieces.begin(), TestFrame(pieces.front()));
  return pieces;
}

Frames fragmented(const Frames& frames) {
  Frames pieces;
  std::uint8_t id = 0;
  for (const TestFrame& frame : frames) {
    for (const TestFrame& piece : fragments_of(frame, ++id)) pieces.push_back(piece);
  }
  return pieces;
}

/// In VXLAN, with a UDP checksum that is wrong.
Frames tunnelled(Frames frames) {
  for (TestFrame& frame : frames) {
    ByteBuffer udp = from_hex("c000 12b5");
    put(udp, frame.data.size() + 30, 2);
    append(udp, from_hex("1234 08000000 00000100 020000000001 020000000002 0800"));
    append(udp, frame.data);
    frame.data = ip_packet(endpoint("10.9.0.1", 0).address, endpoint("10.9.0.2", 0).address, 17, udp);
  }
  return frames;
}

class Export : public testing::Test {
 protected:
  Outcome script(const std::string& text) const { return run("cd " + scratch.path() + "; " + text); }
  Outcome export_frames(const Frames& frames, const std::string& options) const {
    scratch.write("in", pcapng_section(frames));
    return script("mqttscope export in -w out " + options);
  }
  std::string output() const { return read_binary_file(scratch.path("out")); }
  Frames output_frames() const { return load_frames(scratch.path("out")); }
  Dissection dissected() const { return dissect_file(scratch.path("out")); }

  /// Gives the remarks.
  std::string expect_no_secret(const Frames& frames, const std::string& options = "--redact") const {
    const Outcome outcome = export_frames(frames, options);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(read_binary_file(scratch.path("in")), HasSubstr(secret_piece));
    EXPECT_THAT(output(), Not(HasSubstr(secret_piece)));
    return outcome.err;
  }

  void expect_refusal(const std::string& command, const std::string& words) const {
    const Outcome outcome = script(command);
    EXPECT_EQ(outcome.status, 2) << command;
    EXPECT_THAT(outcome.err, HasSubstr(words));
    EXPECT_FALSE(std::filesystem::exists(scratch.path("out"))) << command;
  }

  const Scratch scratch;
};

TEST_F(Export, HoldsTheWholeConnectionsThatMatch) {
  Talk talk = logged_in();
  talk.on("b").client("10 0f 0004 'MQTT' 04 02 0000 0003 'two'").server("20 02 0000");
  talk.on("a").close(Side::client).close(Side::server);
  std::vector<TestSegment> segments = talk.segments();
  segments.push_back(segments[3]);
  std::vector<TestSegment> wanted = segments;
  std::erase_if(wanted, [&](const TestSegment& one) {
    return one.source != segments[0].source && one.destination != segments[0].source;
  });
  ASSERT_LT(wanted.size(), segments.size());

  EXPECT_EQ(export_frames(raw_ip_frames(segments), "--topic 'a/#' -F pcap").status, 0);
  EXPECT_EQ(pcap_file(output_frames()), pcap_file(raw_ip_frames(wanted)));
  EXPECT_THAT(export_frames(raw_ip_frames(segments), "--client nobody").err, HasSubstr("0 frames of 0 connections"));
}

TEST_F(Export, KeepsEveryFragment) {
  const Frames frames = fragmented(tunnelled(fragmented(logged_in().frames())));
  export_frames(frames, "");
  EXPECT_EQ(pcap_file(output_frames()), pcap_file(frames));
}

TEST_F(Export, PipedCompressedAndMergedInputGiveTheSameFile) {
  const Frames frames = logged_in().frames();
  export_frames(frames, "--redact");
  scratch.write("early", pcap_file(Frames(frames.begin(), frames.begin() + 4)));
  scratch.write("late", pcap_file(Frames(frames.begin() + 4, frames.end())));
  for (const std::string input : {"- <in", "<(gzip <in)", "in.gz", "--merge late early", "--merge late - <early"}) {
    EXPECT_EQ(script("gzip -kf in; mqttscope export --redact -w - " + input + " | cmp - out").status, 0) << input;
  }
}

TEST_F(Export, RefusesWhatCannotWorkAndLeavesNoFile) {
  Frames frames = logged_in().frames();
  frames.back().link = LinkType::ipv4;
  const ByteBuffer input = pcapng_section(frames);
  scratch.write("in", input);
  expect_refusal("mqttscope export in -w out -F pcap", "link types 101 and 228");
  expect_refusal("mqttscope export in -w out.pcap --annotate", "holds no comments");
  expect_refusal("mqttscope export in", "-w");
  expect_refusal("mqttscope export in --redact --payloads out", "add -w");
  expect_refusal("ln -s in link; mqttscope export in -w link", "it is the input");
  expect_refusal("mqttscope export - -w in <in", "it is the input");
  expect_refusal("echo 'no capture at all' | mqttscope export - -w out", "standard input");
  expect_refusal("mqttscope export in -w /dev/full", "cannot write");
  EXPECT_EQ(read_binary_file(scratch.path("in")), as_text(input));
}

TEST_F(Export, FindingsBecomeCommentsThatQuoteNothingRedacted) {
  const Frames frames = Talk().client("10 13 0004 'MQTT' 04 02 0000 0007 '~~~~~~~'").server("20 02 0000").frames();
  export_frames(frames, "--annotate");
  EXPECT_THAT(output(), AllOf(HasSubstr("mqttscope note client-id-unportable"), HasSubstr("\"~~~~~~~\"")));
  expect_no_secret(frames, "--annotate --redact-client-ids");
  EXPECT_THAT(output(), HasSubstr("mqttscope note client-id-unportable"));
}

TEST_F(Export, TsharkReassemblesTheRedactedCaptureAndFindsGoodChecksums) {
  if (!has_program("tshark")) GTEST_SKIP() << "no tshark";
  const ByteBuffer connect = from_hex(login);
  Talk talk;
  talk.send(Side::client, head(connect, 24)).send(Side::client, after(connect, 24)).server("20 02 0000").client(hello);
  for (const Frames& frames : {talk.frames(), fragmented(tunnelled(talk.frames()))}) {
    expect_no_secret(frames);
    const Outcome outcome = script(
        "tshark -r out -o tcp.check_checksum:TRUE -o udp.check_checksum:TRUE -o ip.check_checksum:TRUE "
        "-Y 'mqtt && tcp.checksum.status == 1 && !(ip.checksum.status == 0) && !(udp.checksum.status == 0)' "
        "-T fields -e mqtt.username -e mqtt.passwd -e mqtt.topic");
    EXPECT_THAT(outcome.lines(), ElementsAre("-xxxxxxxxx\t**************\t", "\t\t", "\t\ta/b")) << outcome.err;
  }
}

TEST_F(Export, SeededCapturesLoseTheirSecretsAndKeepTheirFindings) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    const bool v5 = dice.percent(50);
    Writes writes = random_conversation(dice, v5 ? Version::v5 : Version::v311, Payloads::text, 12);
    writes[0].bytes = from_hex(!v5 ? login
                                   : "10 2e 0004 'MQTT' 05 c2 0000 0f 15 0001 'm' 16 0008 '~~~~~~~~' 0003 'one' "
                                     "0005 '~~~~~' 0006 '~~~~~~'");
    writes.push_back({Side::client, from_hex("30 0a 0001 '#' 00 '~~~~~~'")});
    std::vector<TestSegment> segments;
    for (const WireSegment& sent : put_on_wire(dice, writes, random_wire_style(dice))) {
      segments.push_back(sent.segment);
      if (sent.segment.payload.size() < 2 || !dice.percent(30)) continue;
      TestSegment& resent = segments.emplace_back(sent.segment);
      const std::size_t cut = dice.between(0, resent.payload.size() - 2);
      resent.sequence += static_cast<std::uint32_t>(cut);
      resent.payload.erase(resent.payload.begin(), resent.payload.begin() + static_cast<std::ptrdiff_t>(cut));
    }
    Frames frames = raw_ip_frames(segments);
    if (dice.percent(30)) frames = tunnelled(frames);
    if (dice.percent(30)) frames = fragmented(frames);

    expect_no_secret(frames, "--redact-payloads --redact-client-ids");
    const Dissection before = dissect_frames(frames);
    EXPECT_FALSE(before.findings.empty());
    EXPECT_EQ(findings_of(dissected()), findings_of(before));
    EXPECT_EQ(dissected().totals.packets, before.totals.packets);
  }
}

TEST_F(Export, RecordedCapturesValidateAsBefore) {
  for (const std::string& path : captures_in(source_path("samples"))) {
    // Redaction blanks every TLS record.
    if (path.ends_with("/tls.pcapng")) continue;
    ASSERT_EQ(script("mqttscope export -w out --redact-payloads --redact-client-ids " + shell_word(path)).status, 0);
    EXPECT_EQ(findings_of(dissected()), findings_of(dissect_file(path))) << path;
  }
}

TEST_F(Export, BlanksWhatMayBeASecretAndSaysSo) {
  const std::string start = "10 2b 0004 'MQTT' 04 c2 0000 0003 'one' 000a";
  const auto redacted = [&](const Talk& talk) { return expect_no_secret(talk.frames()); };
  // Gaps in a CONNECT, and in place of its start.
  EXPECT_THAT(redacted(Talk()
                           .client(start + "'~~~~'")
                           .lose(Side::client, 8)
                           .client("'~~~~~~~~~~~~~~'")
                           .server("20 02 0000")
                           .client(hello)),
              AllOf(HasSubstr("1 packet that could not"), HasSubstr("14 bytes of TCP data")));
  EXPECT_THAT(output(), HasSubstr("hello"));
  redacted(Talk().lose(Side::client, 20).client("30 09 0003 '~~~' '~~~~'").server("20 02 0000").client(hello));
  EXPECT_THAT(output(), HasSubstr("hello"));
  // A client id that swallows the login, a length that ends before it, and a wrong type.
  redacted(Talk().client("10 17 0004 'MQTT' 04 c2 0000 000b 'one' 0006 '~~~~~~'").server("20 02 0000"));
  EXPECT_FALSE(dissected().errors().empty());
  redacted(Talk().client("10 0f 0004 'MQTT' 04 c2 0000 0003 'one'").client("30 09 0003 '~~~' '~~~~'"));
  redacted(Talk().client("3" + login.substr(1)).server("20 02 0000"));
}

TEST_F(Export, AMalformedConnectFailsAsItDid) {
  for (const char* connect : {
           "10 17 0004 'MQTT' 04 02 0000 0003 'one' 0006 '~~~~~~'",
           "10 17 0004 'MQTT' 04 82 0000 0003 'one' 0007 '~~~~~~'",
           "10 17 0004 'MQTT' 04 c2 0000 0003 '~~~' 0006 '~~~~~~'",
           "10 17 0004 'MQTT' 05 02 0000 09 16 0002 '~~~~~~' 0001 'c'",
           "10 17 0004 'MQTT' 05 02 0000 09 16 0007 '~~~~~~' 0001 'c'",
           "10 17 0004 'MQTT' 05 02 0000 40 16 0006 '~~~~~~' 0001 'c'",
       }) {
    const Talk talk = Talk().client(connect).server("20 02 0001");
    expect_no_secret(talk.frames());
    EXPECT_FALSE(talk.findings().empty()) << connect;
    EXPECT_EQ(findings_of(dissected()), findings_of(talk.dissect())) << connect;
  }
}

TEST_F(Export, NoByteOutsideTheStreamSurvives) {
  std::vector<TestSegment> segments = logged_in().segments();
  TestSegment other_bytes = segments.back();
  other_bytes.payload = from_hex("'~~~~~~~~~~~~'");
  segments.push_back(other_bytes);
  other_bytes.flags = tcp_flag::rst;
  segments.push_back(other_bytes);
  Frames frames = raw_ip_frames(segments);
  ByteBuffer icmp = from_hex("0304 0000 00000000");
  append(icmp, frames[3].data);
  frames.push_back({ip_packet(segments[1].source.address, segments[0].source.address, 1, icmp), frames.back().time});
  append(frames[0].data, from_hex("'~~~~'"));
  scratch.write("in", pcapng_section(frames, {.comment = "~~~~"}));

  EXPECT_THAT(script("mqttscope export in -w out --redact").err,
              AllOf(HasSubstr("left out 1 frame"), HasSubstr("12 bytes of TCP data"), HasSubstr("4 bytes of padding"),
                    HasSubstr("8 comments")));
  EXPECT_THAT(output(), Not(HasSubstr(secret_piece)));
  script("mqttscope export in -w out");
  Frame first;
  const auto plain = open_capture(scratch.path("out"));
  ASSERT_EQ(plain->next(first), ReadStatus::ready);
  EXPECT_EQ(first.comment, "~~~~");
}

TEST_F(Export, KeepsAProxyHeader) {
  expect_no_secret(
      Talk().client("'PROXY TCP4 192.0.2.7 10.0.0.1 5000 1883' 0d0a" + login).server("20 02 0000").frames());
  EXPECT_THAT(output(), HasSubstr("192.0.2.7"));
  EXPECT_EQ(dissected().totals.packets, 2U);
}

TEST_F(Export, WarnsOfAUserNameThatATopicRepeats) {
  EXPECT_THAT(expect_no_secret(logged_in().frames()), Not(HasSubstr("warning")));
  EXPECT_THAT(export_frames(logged_in().client("30 0e 000c 'u/~~~~~~~~~~'").frames(), "--redact").err,
              AllOf(HasSubstr("warning"), HasSubstr("frame 7")));
}

TEST(StandIns, EveryShortValueGetsItsOwnAndKeepsItsValidity) {
  StandIns stand_ins(StandIns::Use::payload);
  std::set<ByteBuffer> seen;
  for (std::size_t number = 0; number < 65536; ++number) {
    ByteBuffer value;
    put(value, number, 2);
    ByteBuffer again = value;
    const bool invalid = find_invalid_utf8(as_text(value)).has_value();
    stand_ins.replace(value);
    stand_ins.replace(again);
    ASSERT_EQ(value, again);
    ASSERT_EQ(find_invalid_utf8(as_text(value)).has_value(), invalid);
    ASSERT_TRUE(seen.insert(value).second);
  }
}

TEST_F(Export, NoTopicSteersAPayloadFile) {
  Talk talk = Talk::connected(Version::v311);
  for (const std::string& topic : {std::string("../../x"), scratch.path("x"), std::string(".."), std::string("-rf"),
                                   std::string("a\0/\n\x1b\\\xff", 7), std::string(110, 'n')}) {
    ByteBuffer packet{0x30, static_cast<std::uint8_t>(topic.size() + 4)};
    put(packet, topic.size(), 2);
    append(packet, as_bytes(topic + "hi"));
    talk.send(Side::client, packet);
  }
  scratch.write("in", pcap_file(talk.frames()));
  EXPECT_THAT(script("mqttscope export in --payloads a/b").err, HasSubstr("saved 6 messages"));
  EXPECT_THAT(script("find . -type f ! -name in").lines(),
              AllOf(testing::SizeIs(6), Each(testing::MatchesRegex(R"(\./a/b/[0-9]{6}-[-_a-zA-Z0-9]+\.txt)"))));
  EXPECT_EQ(script("cat a/b/*").out, "hihihihihihi");
}

TEST_F(Export, PayloadFilesFollowNoLinkAndOverwriteNothing) {
  scratch.write("in", pcap_file(logged_in().client("30 04 0001 'z' ff").frames()));
  const std::string name = "000003-frame6-a_b.txt";
  EXPECT_EQ(script("mqttscope export in --topic a/b --payloads one; ls one").out, name + '\n');
  expect_refusal("echo old >one/" + name + "; mqttscope export in --payloads one", "never overwritten");
  EXPECT_EQ(script("cat one/*").out, "old\n");
  expect_refusal("mkdir two; ln -s ../out two/" + name + "; mqttscope export in --payloads two", "never overwritten");
}

}  // namespace
}  // namespace mqttscope::test
