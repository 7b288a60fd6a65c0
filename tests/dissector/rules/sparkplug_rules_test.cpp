// Whom the Sparkplug rules blame, and how hard. findings_test.cpp runs each rule's own examples.
#include <gmock/gmock.h>

#include "dissector/base/text/escape.h"
#include "tests/support/files.h"
#include "tests/support/play.h"

namespace mqttscope::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

const std::string will = " will_topic=spBv1.0/g/NDEATH/n will_qos=1 will_payload=spb:bdSeq=0";

std::string says(const std::string& topic, const std::string& items, const std::string& sender = "a>") {
  return ';' + sender + " PUBLISH topic=spBv1.0/g/" + topic + " payload=spb:" + items;
}

const std::string birth = says("NBIRTH/n", "seq=0,bdSeq=0,Temp@1=20");
const std::string born = "a connects" + will + birth;

std::vector<std::string> verdicts(const Dissection& dissection) {
  std::vector<std::string> lines;
  for (const Finding& finding : dissection.findings) {
    if (!finding.is_about_sparkplug()) continue;
    lines.push_back(std::string(name_of(finding.severity)) + ' ' + std::string(info_of(finding.rule).id.substr(10)));
  }
  return lines;
}

std::vector<std::string> verdicts(const std::string& script, Version version = Version::v311) {
  return verdicts(play(script, version).dissect());
}

TEST(SparkplugRules, OnlyTheNodesOwnConnectionProvesABreach) {
  const std::string skip = says("NDATA/n", "seq=2,@1=1");
  EXPECT_THAT(verdicts(born + skip), ElementsAre("error seq-out-of-order"));
  EXPECT_THAT(verdicts("a connects" + birth + skip), ElementsAre("warning will-missing", "warning seq-out-of-order"));
  EXPECT_THAT(verdicts("a connects level=0x84" + birth + skip), IsEmpty());
  EXPECT_THAT(verdicts(born + says("NDATA/other", "seq=9") + says("NBIRTH/third", "seq=0,bdSeq=5")), IsEmpty());
  EXPECT_THAT(verdicts("h connects" + says("NBIRTH/n", "seq=0", "h<") + says("NDATA/n", "seq=5,@9=1", "h<")),
              IsEmpty());
}

TEST(SparkplugRules, AMessageThroughAProxyCountsOnce) {
  const std::string script = born + says("NDATA/n", "seq=2,@1=1");
  Frames frames = play(script, Version::v311).frames();
  Talk onward(standard_port, "10.0.0.9");
  for (const ScriptStep& step : read_script(script, Version::v311, Variant::bad)) onward.send(step.side, step.bytes);
  for (const TestFrame& frame : onward.frames()) frames.push_back(frame);
  EXPECT_THAT(verdicts(dissect_frames(frames)), ElementsAre("error seq-out-of-order"));
}

TEST(SparkplugRules, AGapHidesOnlyWhatItMayHold) {
  Talk talk = play(born, Version::v311);
  talk.lose(Side::client, 40);
  const std::string rest =
      says("DDATA/n/pump", "seq=7,@9=1") + says("NDATA/n", "seq=8,@9=1") + says("NDATA/n", "seq=8");
  for (const ScriptStep& step : read_script(rest, Version::v311, Variant::bad)) talk.send(step.side, step.bytes);
  talk.server("d0 00");
  EXPECT_THAT(verdicts(talk.dissect()), ElementsAre("error seq-out-of-order"));
}

TEST(SparkplugRules, TheHabitsOfSparkplug22AreWarnings) {
  const std::string connects = "a connects will_topic=spBv1.0/g/NDEATH/n will_payload=spb:bdSeq=0";
  EXPECT_THAT(verdicts(connects + says("NBIRTH/n", "seq=0,bdSeq=1") + "; a leaves;" + connects),
              ElementsAre("warning will-flags", "warning bdseq-mismatch", "warning disconnect-without-death",
                          "warning will-flags", "warning bdseq-not-incremented"));
}

TEST(SparkplugRules, FollowLivesAndDeaths) {
  const std::string pump = says("DBIRTH/n/pump", "seq=1,Flow@2=1");
  EXPECT_THAT(verdicts(born + pump + birth + says("DDATA/n/pump", "seq=1,@2=1") + says("DDATA/n/pump", "seq=2,@2=1")),
              ElementsAre("error device-not-born"));
  EXPECT_THAT(verdicts("a connects" + will + pump), ElementsAre("error node-not-born"));
  EXPECT_THAT(verdicts(born + says("NDEATH/n", "bdSeq=4") + says("NDATA/n", "seq=1")),
              ElementsAre("error bdseq-mismatch", "error node-not-born"));
  EXPECT_THAT(verdicts(born + pump + says("DBIRTH/n/fan", "seq=2,Speed@2=1")), ElementsAre("warning alias-duplicate"));
  EXPECT_THAT(verdicts(born + pump + says("DBIRTH/n/pump", "seq=2,Speed@2=1") + birth), IsEmpty());
  EXPECT_THAT(verdicts(born + "; a> DISCONNECT code=4", Version::v5), IsEmpty());
}

TEST(SparkplugRules, AreNoBreachOfMqtt) {
  const Talk talk = play(born + says("NDATA/n", "@1=1") + "; a idles", Version::v5);
  EXPECT_THAT(talk.findings(), testing::SizeIs(1));
}

TEST(SparkplugRules, AreNamedInReportsPoliciesAndFilters) {
  const Scratch scratch;
  const Talk talk = play(born + says("NDATA/n", "@1=1") + "; a< close; a> close", Version::v311);
  const std::string file = shell_word(scratch.write("a.pcap", pcap_file(talk.frames())));
  const std::string id = "tck-id-payloads-sequence-num-always-included";
  EXPECT_THAT(run("mqttscope validate " + file).out, HasSubstr(id + " of Sparkplug 3.0: "));
  EXPECT_THAT(run("mqttscope validate --format json " + file).out, HasSubstr('"' + id + '"'));
  EXPECT_THAT(run("mqttscope validate --format sarif " + file).out, HasSubstr('(' + id + ')'));
  EXPECT_EQ(run("mqttscope validate " + file).status, 1);
  EXPECT_EQ(run("mqttscope validate --ignore sparkplug " + file).status, 0);
  EXPECT_EQ(run("mqttscope validate --ignore " + id + ' ' + file).status, 0);
  EXPECT_EQ(run("mqttscope read -T fields -e sparkplug.type -Y 'mqtt.finding.spec == \"" + id + "\"' " + file).out,
            "NDATA\n");
  EXPECT_THAT(run("mqttscope rules " + id).out, HasSubstr("sparkplug-seq-missing"));
  EXPECT_THAT(run("mqttscope diagnose --format json " + file).out, testing::Not(HasSubstr("closed-after-violation")));
}

}  // namespace
}  // namespace mqttscope::test
