// No output option replaces a capture by mistake.
#include <gmock/gmock.h>

#include "tests/app/live_lab.h"

namespace mqttscope::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class OutputGuard : public testing::Test {
 protected:
  OutputGuard() {
    const std::string samples = shell_word(source_path("samples"));
    shell("cp " + samples + "/mqtt311.pcap a.pcap; cp " + samples + "/violations.pcap b.pcap; chmod u+w *");
  }

  Outcome shell(const std::string& line) const { return run("cd " + shell_word(scratch_.path()) + '\n' + line); }

  /// The command must end with status 2 before it prints a result, and must leave every file as it was.
  void expect_refusal(const std::string& command, const std::string& words) const {
    const std::string list_files = "find . -type f | sort | xargs sha256sum";
    const std::string before = shell(list_files).out;
    const Outcome outcome = shell("mqttscope " + command);
    EXPECT_EQ(outcome.status, 2) << command;
    EXPECT_EQ(outcome.out, "") << command;
    EXPECT_THAT(outcome.err, HasSubstr(words)) << command;
    EXPECT_EQ(shell(list_files).out, before) << command;
  }

  const Scratch scratch_;
};

TEST_F(OutputGuard, ABaselineNeverReplacesACapture) {
  expect_refusal("validate --write-baseline *.pcap", "a.pcap: it is a capture");
  expect_refusal("validate . --write-baseline b.pcap", "b.pcap: it is a capture");
  expect_refusal("capture -i lo -a duration:0.1 --validate --write-baseline a.pcap", "a.pcap: it is a capture");
}

TEST_F(OutputGuard, CapturesAreKnownByTheirContent) {
  for (const std::string make :
       {"gzip <a.pcap >kept", "zstd <a.pcap >kept", "xz <a.pcap | gzip >kept", "lz4 <a.pcap >kept", "ln -s a.pcap kept",
        "mqttscope export a.pcap -w kept", "head -c 24 a.pcap >kept", "gzip <a.pcap | head -c 900 >kept",
        "tar cf kept a.pcap", R"(printf 'snoop\0\0\0\0\0\0\2\0\0\0\4' >kept)"}) {
    SCOPED_TRACE(make);
    ASSERT_EQ(shell("rm -f kept; " + make).status, 0);
    expect_refusal("validate --write-baseline kept b.pcap", "kept: it is a capture");
  }
}

TEST_F(OutputGuard, ABaselineReplacesOtherFilesWhateverTheirName) {
  for (const std::string make : {": >old.pcap", "echo {} >old.pcap", "echo {} | gzip >old.pcap"}) {
    EXPECT_EQ(shell(make + "; mqttscope validate --write-baseline old.pcap a.pcap").status, 0) << make;
    EXPECT_THAT(shell("cat old.pcap").out, HasSubstr(R"("baseline":1)")) << make;
  }
}

TEST_F(OutputGuard, APatternDoesNotChooseTheTargetOfAnExport) {
  expect_refusal("export -w *.pcap", "write --write=a.pcap");
  expect_refusal("export --redact --write ./*", "write --write=./a.pcap");
  expect_refusal("export --payloads *.pcap", "cannot write a.pcap");
  shell("mkdir x y; cp a.pcap x/dump; cp b.pcap y/dump; cp b.pcap c.pcap; gzip <a.pcap >0.gz");
  expect_refusal("export -w */dump", "write --write=x/dump");
  expect_refusal("export -w *.pcap --merge", "write --write=a.pcap");
  expect_refusal("export -w *.gz b.pcap", "write --write=0.gz");
  expect_refusal("capture -i lo -a duration:0.1 -w *.pcap", "not expected");
}

TEST_F(OutputGuard, ARedactedCopyDoesNotReplaceItsOriginal) {
  shell("mqttscope export a.pcap --redact-payloads -w a2.pcap");
  expect_refusal("export --redact -w a*.pcap", "write --write=a.pcap");
}

TEST_F(OutputGuard, AnExportReplacesACaptureThatIsPlainlyItsTarget) {
  const std::string wanted = shell("mqttscope export b.pcap -F pcap -w - | sha256sum").out;
  for (const auto& [arguments, target] : {std::pair{"b.pcap -w 1.pcap", "1.pcap"},
                                          {"--write=1.pcap b.pcap", "1.pcap"},
                                          {"-w z.pcap b.pcap", "z.pcap"},
                                          {"-w 1.pcap -r b.pcap", "1.pcap"}}) {
    const Outcome outcome =
        shell(std::string("cp a.pcap ") + target + "; mqttscope export " + arguments + " && sha256sum <" + target);
    EXPECT_EQ(outcome.out, wanted) << arguments << ": " << outcome.err;
  }
}

TEST_F(OutputGuard, ANameIsNotFromAPatternThatWouldHaveMatchedMoreFiles) {
  for (int round = 0; round < 2; ++round)
    EXPECT_EQ(shell("mqttscope export --redact-payloads -w 0.pcap b.pcap").status, 0);
}

TEST_F(OutputGuard, AnExportReplacesAnEarlierExportOfTheSameInput) {
  for (const std::string options : {"--client pump-7", "", "--annotate", "--client pump-7"})
    EXPECT_EQ(shell("mqttscope export " + options + " -w 1.pcapng a.pcap").status, 0) << options;
}

TEST(CaptureFile, IsReplacedByTheNextRecordingButNotByABaseline) {
  RUN_IN_LAB(R"(
    attempt -i lo -q -w saved -- bash -c 'publish 3'
    attempt -i lo -q -w saved -- bash -c 'publish 5'; messages_in saved
    attempt -i lo --validate -w both --write-baseline both -- bash -c 'publish 7' | tail -1; messages_in both)");
  EXPECT_THAT(outcome.lines(), ElementsAre("status 0", "status 0", "5", "status 2", "7"));
}

}  // namespace
}  // namespace mqttscope::test
