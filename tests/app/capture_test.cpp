// What `capture` and `interfaces` show, and what they need.
#include "tests/app/live_lab.h"

namespace mqttscope::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

TEST(Capture, ShowsAllThatPassedBeforeItWasStopped) {
  for (const std::string interface : {"lo", "any"}) {
    RUN_IN_LAB("capture -i " + interface + R"( -T fields -e mqtt.client -e mqtt.msgtype -e mqtt.topic
      publish 1; end TERM; cat out)");
    EXPECT_THAT(outcome.lines(),
                ElementsAre("status 0", "pump\t1\t", "pump\t2\t", "pump\t3\tplant/flow", "pump\t4\t", "pump\t14\t"));
    EXPECT_THAT(outcome.err, HasSubstr("5 MQTT packets"));
    EXPECT_THAT(outcome.err, HasSubstr("; 0 dropped by the kernel"));
  }
}

TEST(Capture, CountsEveryMessageToAndFromABrokerOnAnotherPort) {
  RUN_IN_LAB(R"(
    subscribe() { timeout 30 mosquitto_sub -h 127.0.0.1 -p 2883 -i screen -c -q 1 -t 'plant/#' "$@"; }
    capture -i lo -Y 'mqtt.msgtype == 3' -T fields -e mqtt.client
    subscribe -E; publish 500 -p 2883; subscribe -C 500 >/dev/null
    end TERM; grep -c pump out; grep -c screen out)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "500", "500"));
}

TEST(Capture, CountsEveryMessageAcrossAVethPair) {
  RUN_IN_LAB(R"(
    add_far_network
    capture -i near --topic plant/flow -T fields -e ip.src
    afar bash -c 'publish 300 -h 10.9.0.1 -p 2883'
    end TERM; grep -cx 10.9.0.2 out)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "300"));
}

TEST(Capture, JoinsSeveralInterfacesInTimeOrder) {
  RUN_IN_LAB(R"(
    add_far_network
    capture -i near -i lo -w saved --topic plant/flow -T fields -e ip.src
    publish 100; afar bash -c 'publish 200 -h 10.9.0.1 -p 2883'; publish 50
    end TERM; uniq -c out | awk '{print $1, $2}'; messages_in saved)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "100 127.0.0.1", "200 10.9.0.2", "50 127.0.0.1", "350"));
}

TEST(Capture, PacketsAndFindingsComeThroughAPipeWhileItRuns) {
  RUN_IN_LAB(R"(
    mkfifo out; cat out >piped &
    capture -i lo
    publish 1; eventually grep -q plant/flow piped
    misbehave; eventually grep -q 'error: .*publish-qos-3' err
    end TERM)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0"));
}

TEST(Capture, AFilterAndACountEndItByThemselves) {
  RUN_IN_LAB("capture -i lo -f 'tcp dst port 1883' -c 2; publish 3; end; cat out");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", HasSubstr("CONNECT"), HasSubstr("plant/flow")));
}

TEST(Capture, AWrongInterfaceOrFilterIsExplainedAndSparesTheFile) {
  RUN_IN_LAB(R"(
    echo precious >saved
    attempt -i absent0 -w saved; attempt -i lo -f 'mqtt.qos == 1' -w saved; cat saved)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 2", "status 2", "precious"));
  EXPECT_THAT(outcome.err, HasSubstr("absent0: there is no such interface; `mqttscope interfaces`"));
  EXPECT_THAT(outcome.err, HasSubstr("that is a display filter"));
}

TEST(Capture, ArgumentsThatDoNotFitAreExplained) {
  const std::pair<std::string, const char*> mistakes[] = {
      {"", "name an interface"},
      {"-i absent0 -b filesize:10", "name one with -w"},
      {"-i absent0 -w x -b files:3", "when the next file starts"},
      {"-i absent0 -w x -b size:3", "is not one of"},
      {"-i absent0 -a duration:soon", "not a number of seconds"},
      {"-i absent0 -w - --validate", "cannot share"},
      {"-i absent0 --validate -T csv", "the formats are"},
      {"-i absent0 --validate --topic a", "-f narrows"},
  };
  for (const auto& [arguments, words] : mistakes) {
    const Outcome outcome = run("mqttscope capture " + arguments);
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_THAT(outcome.err, HasSubstr(words));
  }
}

TEST(Capture, InterfacesAreListedWithTheirAddresses) {
  RUN_IN_LAB("add_far_network; mqttscope interfaces");
  EXPECT_THAT(outcome.lines(), testing::IsSupersetOf({testing::ContainsRegex("^lo .*127.0.0.1"),
                                                      testing::ContainsRegex("^near .*10.9.0.1")}));
}

TEST(Capture, ReadShowsAnotherProgramsCaptureWhileItRuns) {
  RUN_IN_LAB(R"(
    mkfifo pipe; mqttscope read - <pipe >out 2>err & capture_pid=$!
    dumpcap -q -P -i lo -w - >pipe 2>remote & remote=$!
    eventually grep -q '^File:' remote
    publish 20; eventually grep -q DISCONNECT out
    kill $remote; end; grep -c plant/flow out)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "20"));
}

TEST(CaptureHelper, TheCommandThatAUserIsGivenGrantsPermission) {
  RUN_IN_LAB(R"(
    add_user
    "${as_user[@]}" timeout 20 bin/mqttscope capture -i lo 2>refusal || echo "status $?"
    grep -c "with: sudo setcap cap_net_raw=ep $(pwd -P)/bin/mqttscope-capture$" refusal
    setcap cap_net_raw=ep bin/mqttscope-capture || skip "files cannot have capabilities here"
    [[ $(findmnt -no OPTIONS -T .) != *nosuid* ]] && grep -q 'NoNewPrivs:.0' /proc/$$/status ||
      skip "the capabilities of files have no effect here"
    begin "${as_user[@]}" bin/mqttscope capture -i lo -w saved
    cat /proc/{$capture_pid,$(helper_pid)}/status | grep -cE '^Cap(Prm|Eff):.0+$'
    publish 100; end TERM; grep -c plant/flow out; stat -c '%u %a' saved)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 2", "1", "4", "status 0", "100", "4242 600"));
}

TEST(CaptureHelper, KeepsNothingOfRootAndNoFile) {
  RUN_IN_LAB(R"(
    add_user
    capture -i lo -w saved
    awk '/^(Uid|CapPrm|CapEff|CapBnd|NoNewPrivs):/ {print $1, $2 + 0}' /proc/$(helper_pid)/status
    grep -c saved /proc/$(helper_pid)/cmdline || true)");
  EXPECT_THAT(outcome.lines(), ElementsAre("Uid: 65534", "CapPrm: 0", "CapEff: 0", "CapBnd: 0", "NoNewPrivs: 1", "0"));
}

TEST(CaptureHelper, HoldsNoQtAndNoDissector) {
  const Outcome outcome = run("helper=$(command -v mqttscope-capture); ldd $helper && nm -C $helper");
  EXPECT_THAT(outcome.out, HasSubstr("libpcap"));
  EXPECT_THAT(outcome.out, testing::Not(testing::ContainsRegex("libQt|mqttscope::(dissect|decode|FrameDecoder)")));
}

}  // namespace
}  // namespace mqttscope::test
