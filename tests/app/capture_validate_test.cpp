// `capture --validate -- COMMAND`, as CI runs it.
#include "tests/app/live_lab.h"

namespace mqttscope::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

TEST(CaptureValidate, PassesWithAllOfTheCommandsTraffic) {
  RUN_IN_LAB(R"(
    attempt -i lo --validate -T json -- bash -c 'echo chatter; publish 100'
    python3 -c 'import json; file = json.load(open("out"))["files"][0]; print(file["verdict"], file["packets"])')");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "pass 203"));
  EXPECT_THAT(outcome.err, HasSubstr("chatter"));
}

TEST(CaptureValidate, FailsByAFindingUnlessItIsIgnored) {
  RUN_IN_LAB(R"(
    attempt -i lo --validate -- bash -c misbehave; grep -c 'error: PUBLISH has QoS 3' out
    attempt -i lo --validate --ignore publish-qos-3 -- bash -c misbehave)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 1", "1", "status 0"));
}

TEST(CaptureValidate, TellsAFindingBeforeTheReport) {
  RUN_IN_LAB("capture -i lo --validate; misbehave; eventually grep -q publish-qos-3 err; end TERM");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 1"));
}

TEST(CaptureValidate, ItsOptionsAloneGetARemarkAndChangeNothing) {
  RUN_IN_LAB("attempt -i lo --fail-on note --allow-empty -- bash -c misbehave");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0"));
  EXPECT_THAT(outcome.err, HasSubstr("--fail-on has no effect without --validate"));
  EXPECT_THAT(outcome.err, HasSubstr("--allow-empty has no effect without --validate"));
}

TEST(CaptureValidate, FailsWithTheCommand) {
  RUN_IN_LAB("attempt -i lo --validate -T json -- bash -c 'publish 1; exit 7'; cat out");
  EXPECT_THAT(outcome.out, testing::StartsWith("status 1"));
  EXPECT_THAT(outcome.out, HasSubstr(R"("verdict":"pass")"));
  EXPECT_THAT(outcome.err, HasSubstr("bash failed with status 7"));
}

TEST(CaptureValidate, AMissingCommandAndASilentOneAreNoPass) {
  RUN_IN_LAB("attempt -i lo --validate -- ./absent; attempt -i lo --validate -- true");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 2", "status 3"));
  EXPECT_THAT(outcome.err, HasSubstr("cannot run ./absent: No such file"));
}

TEST(CaptureValidate, PassesASignalOnToTheCommand) {
  RUN_IN_LAB(R"(
    capture -i lo --validate -- bash -c 'publish 1; touch ready; exec sleep 60'
    eventually test -e ready; end TERM)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 1"));
  EXPECT_THAT(outcome.err, HasSubstr("bash was ended by signal 15"));
}

TEST(CaptureValidate, UnderSudoTheCommandAndTheFileAreTheCallers) {
  RUN_IN_LAB(R"(
    add_user
    SUDO_UID=$USER_ID SUDO_GID=$USER_ID attempt -i lo --validate -w saved -- bash -c 'id -u; id -G; publish 1'
    head -n 2 out; stat -c %u saved)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "4242", "4242", "4242"));
}

}  // namespace
}  // namespace mqttscope::test
