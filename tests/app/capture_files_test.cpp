// `capture -w`: files, rings and the conditions that end a capture.
#include "tests/app/live_lab.h"

namespace mqttscope::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

TEST(CaptureFile, IsPrivateAndTsharkReadsIt) {
  RUN_IN_LAB(R"(
    umask 0; seq 100000 >old
    for file in new old; do
      capture -i any -q -w $file; publish 50; end TERM; stat -c %a $file
    done
    cat out; messages_in new; tshark -n -r old -Y 'mqtt.msgtype == 3' | wc -l)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "600", "status 0", "600", "50", "50"));
}

TEST(CaptureFile, CanGoToAPipe) {
  RUN_IN_LAB("mqttscope capture -i lo -w - -- bash -c 'echo noise; publish 20' | messages_in -");
  EXPECT_THAT(outcome.lines(), ElementsAre("20"));
}

TEST(CaptureFile, ASnapLengthCutsFrames) {
  RUN_IN_LAB(R"(
    attempt -i lo -s 100 -w saved -- bash -c 'PAYLOAD=$(seq 99) publish 1'
    mqttscope read saved --topic plant/flow -T fields -e frame.cap_len)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "100"));
  EXPECT_THAT(outcome.err, HasSubstr("snap length"));
}

TEST(CaptureRing, LosesNothingBetweenFiles) {
  RUN_IN_LAB(R"(
    attempt -i lo -q -w ring.pcapng -b filesize:10 -- bash -c 'publish 300'
    cat ring_*.pcapng >joined; messages_in joined; ls ring_00003_*.pcapng | wc -l)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "300", "1"));
}

TEST(CaptureRing, KeepsTheNewestFilesOfASize) {
  RUN_IN_LAB(R"(
    attempt -i lo -q -w ring.pcapng -b filesize:10 -b files:3 -- bash -c 'publish 300'
    ls ring_* | wc -l; find . -name 'ring_*' \( -name 'ring_00001_*' -o -size +10300c -o ! -perm 600 \)
    cat ring_* | mqttscope read - | grep -c DISCONNECT)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "3", "1"));
}

TEST(CaptureRing, TurnsWithTimeOnASilentLink) {
  RUN_IN_LAB(R"(
    turned() { ls | grep -qE '^ring_0*([4-9]|[1-9][0-9]+)_'; }
    capture -i lo -q -w ring.pcapng -b duration:0.1 -b files:2
    eventually turned; end TERM
    for file in ring_*; do frames_in $file; done)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "0", "0"));
}

TEST(CaptureStop, AfterACountOfFrames) {
  for (const std::string condition : {"-c 25", "-a packets:25"}) {
    RUN_IN_LAB("capture -i lo -w saved " + condition + "; publish 50; end; frames_in saved");
    EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "25"));
  }
}

TEST(CaptureStop, AfterADuration) {
  RUN_IN_LAB("attempt -i lo -a duration:0.2 -w saved; frames_in saved");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "0"));
}

TEST(CaptureStop, AtASize) {
  RUN_IN_LAB("capture -i lo -q -w saved -a filesize:5; publish 100; end; find saved -size +4999c -size -5300c");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "saved"));
}

TEST(CaptureStop, AfterACountOfFiles) {
  RUN_IN_LAB(R"(
    capture -i lo -q -w ring -b packets:10 -a files:3; publish 50; end
    for file in ring_*; do frames_in $file; done)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "10", "10", "10"));
}

}  // namespace
}  // namespace mqttscope::test
