// The same conversation behind every link, form of IP and tunnel.
#include <gmock/gmock.h>

#include "tests/support/capture_formats.h"
#include "tests/support/files.h"
#include "tests/support/frame_forms.h"
#include "tests/support/reference_talk.h"

namespace mqttscope::test {
namespace {

/// tshark gets all forms in one file, each from its own port.
void expect_reference(const std::vector<Form>& forms) {
  Frames all;
  int port = 20000;
  for (const Form& form : forms) {
    const Frames frames = frames_in(form, ++port);
    const Dissection seen = dissect_frames(frames);
    EXPECT_EQ(seen.transcript(), reference_transcript()) << form.name;
    EXPECT_THAT(seen.findings, testing::IsEmpty()) << form.name;
    if (form.tshark_reads_it) all.insert(all.end(), frames.begin(), frames.end());
  }
  const Scratch scratch;
  const std::string path = scratch.write("all", pcapng_section(all));
  std::map<int, std::string> confirmed = tshark_types(path);
  // The tree walks the headers a second time.
  const std::string servers = run("mqttscope read " + path + " -T fields -e tcp.port | grep -c 1883").out;
  EXPECT_EQ(servers, std::to_string(confirmed.size() * reference_transcript().size()) + '\n');
  port = 20000;
  for (const Form& form : forms) {
    EXPECT_EQ(confirmed[++port], form.tshark_reads_it ? reference_types : "") << form.name;
  }
}

TEST(Layers, EveryLink) { expect_reference(links()); }
TEST(Layers, EveryFormOfIp) { expect_reference(ip_forms()); }
TEST(Layers, EveryTunnel) { expect_reference(tunnels()); }

TEST(Layers, NoSnapLengthCausesAnError) {
  for (const std::vector<Form>& forms : {links(), ip_forms(), tunnels()}) {
    for (const Form& form : forms) {
      Frames frames = frames_in(form, 20000);
      for (std::size_t snap_length = 180; snap_length-- > 0;) {
        for (TestFrame& frame : frames) {
          frame.cut += after(frame.data, snap_length).size();
          frame.data.resize(head(frame.data, snap_length).size());
        }
        ASSERT_THAT(dissect_frames(frames).errors(), testing::IsEmpty()) << form.name << " cut to " << snap_length;
      }
    }
  }
}

TEST(Layers, ALostFragmentIsAGap) {
  Frames frames = frames_in({"", 101, fragmented}, 20000);
  // The last piece of the PINGREQ.
  std::erase_if(frames, [](const TestFrame& frame) { return as_text(frame.data).ends_with({"\0\xc0\0", 3}); });
  const Dissection seen = dissect_frames(frames);
  EXPECT_EQ(seen.totals.packets, 6U);
  EXPECT_EQ(seen.totals.lost_bytes, 2U);
  EXPECT_THAT(seen.errors(), testing::IsEmpty());
}

}  // namespace
}  // namespace mqttscope::test
