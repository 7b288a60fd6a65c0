// Whatever ends or hinders a capture, nothing is lost silently.
#include "tests/app/live_lab.h"

namespace mqttscope::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

TEST(CaptureFault, KernelDropsAreShownStoredAndNoError) {
  RUN_IN_LAB(R"(
    sees_gap() { ask '\xc0\0' 2; mqttscope validate saved | grep capture-gap >/dev/null; }
    capture -i lo -B 1 -w saved --validate
    connect; ask '\x32\5\0\1t\0\1' 4; eventually holds 1 saved
    # A PUBLISH is lost in the flood, and its PUBREL comes afterwards.
    kill -STOP $(helper_pid); publish_bulk 60; publish 300; ask '\x34\5\0\1t\0\2' 4; kill -CONT $(helper_pid)
    eventually grep -q 'the kernel has dropped' err
    ask '\x62\2\0\2' 4; eventually sees_gap; end TERM
    shown=$(sed -n 's/.*; \(.*\) dropped by the kernel/\1/p' err | tr -d ,)
    mqttscope validate --format json saved >report
    grep -c "\"dropped_frames\":$shown," report; grep -c capture-dropped-frames out)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "1", "1"));
}

TEST(CaptureFault, ASignalDrainsAndClosesTheFile) {
  for (const std::string signal : {"INT", "TERM", "HUP"}) {
    RUN_IN_LAB("begin env --default-signal mqttscope capture -i lo -w saved -T json; publish 200; end " + signal + R"(
      messages_in saved; frames_in saved >/dev/null
      python3 -c 'import json; print(len(json.load(open("out"))))')");
    EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "200", "403"));
  }
}

TEST(CaptureFault, AfterKillTheFileIsWholeAndTheHelperIsGone) {
  RUN_IN_LAB(R"(
    capture -i lo -q -w saved; helper=$(helper_pid)
    publish 3; eventually holds 3 saved
    end KILL; eventually has_ended $helper
    frames_in saved >/dev/null; messages_in saved)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 137", "3"));
}

TEST(CaptureFault, AKilledHelperIsAnError) {
  RUN_IN_LAB(R"(
    capture -i lo -w saved; publish 3; eventually holds 3 saved
    kill -KILL $(helper_pid); end; frames_in saved >/dev/null)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 2"));
  EXPECT_THAT(outcome.err, HasSubstr("the capture helper was ended by signal 9"));
}

TEST(CaptureFault, AFullDiskLeavesAReadableFile) {
  RUN_IN_LAB(R"(
    mkdir disk; unshare --mount mount -t tmpfs none disk || skip "nothing can be mounted here"
    begin on_small_disk mqttscope capture -i lo -q -w disk/saved
    publish 10; publish_bulk 20; end
    frames_in rescued/saved >/dev/null; (($(messages_in rescued/saved) >= 10)))");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 2"));
  EXPECT_THAT(outcome.err, HasSubstr("cannot write disk/saved: No space left on device"));
  EXPECT_THAT(outcome.err, HasSubstr("dropped by the kernel"));
}

TEST(CaptureFault, ALimitOnFileSizeFailsAValidation) {
  RUN_IN_LAB(R"(
    begin prlimit --fsize=100000 mqttscope capture -i lo -w saved --validate
    publish_bulk 5; end; frames_in saved >/dev/null)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 2"));
  EXPECT_THAT(outcome.err, HasSubstr("cannot write saved: File too large"));
}

TEST(CaptureFault, AVanishedInterfaceLeavesAReadableFile) {
  for (const std::string interfaces : {"-i near", "-i lo -i near"}) {
    RUN_IN_LAB("add_far_network; capture -w saved " + interfaces + R"(
      afar bash -c 'publish 20 -h 10.9.0.1 -p 2883'
      ip link delete near; end; frames_in saved >/dev/null; messages_in saved)");
    EXPECT_THAT(outcome.lines(), ElementsAre("status 2", "20"));
    EXPECT_THAT(outcome.err, HasSubstr("the capture on near has ended"));
  }
}

TEST(CaptureFault, AnInterfaceMayGoDownAndComeBack) {
  RUN_IN_LAB(R"(
    capture -i lo -q -w saved
    publish 5; ip link set lo down; sleep 0.3; ip link set lo up; publish 5
    end TERM; messages_in saved)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "10"));
}

TEST(CaptureFault, AReaderThatNeverReadsCostsTheFileNothing) {
  // More than the queue for the output holds, and less than the kernel's buffer.
  RUN_IN_LAB(R"(
    mkfifo out; exec 4<>out
    capture -i lo -B 256 -w saved
    publish 2000; publish_bulk 800
    eventually holds 2800 saved; eventually grep -q 'went into the file only' err
    cat <&4 >/dev/null &
    end TERM; messages_in saved)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "2800"));
  EXPECT_THAT(outcome.err, HasSubstr("; 0 dropped by the kernel"));
}

}  // namespace
}  // namespace mqttscope::test
