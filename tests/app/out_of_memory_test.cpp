// Running out of memory or of threads gives a message and status 2, and costs a batch only the file at fault.
#include <gmock/gmock.h>

#include "tests/support/files.h"

namespace mqttscope::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class OutOfMemory : public testing::Test {
 protected:
  /// `limits` are options of ulimit, in KiB.
  Outcome limited(const std::string& limits, const std::string& command) const {
    return run("cp samples/mqtt311.pcap " + shell_word(scratch_.path("good")) + "; cd " + shell_word(scratch_.path()) +
               "; set -o pipefail; ulimit " + limits + "; " + command);
  }
  void build(const std::string& name) const {
    ASSERT_EQ(run("python3 -B tests/app/hostile_captures.py " + name + ' ' + shell_word(scratch_.path("big"))).status,
              0);
  }

  /// It holds the program and a few threads, but not the largest packet.
  const std::string little_memory = "-v 260000";
  /// The stack of each new thread would be larger than all the memory.
  const std::string no_threads = "-v 1000000 -s 2000000";
  const Scratch scratch_;
};

TEST_F(OutOfMemory, EveryCommandSaysSo) {
  build("largest_publish");
  for (const std::string command :
       {"read big", "read -Y mqtt.unacknowledged big", "validate -j1 big", "validate -j2 big", "validate - <big",
        "diagnose big", "stats big", "trace --topic a/b big", "export big -w out"}) {
    const Outcome outcome = limited(little_memory, "mqttscope " + command);
    EXPECT_EQ(outcome.status, 2) << command;
    EXPECT_THAT(outcome.err, HasSubstr("out of memory")) << command;
  }
}

TEST_F(OutOfMemory, TheRestOfABatchIsReported) {
  build("largest_publish");
  for (const std::string jobs : {"1", "2", "16"}) {
    const Outcome outcome = limited(little_memory, "mqttscope validate good big good big good --format json -j" + jobs +
                                                       " | jq -r '.files[] | .error // .verdict'");
    EXPECT_EQ(outcome.status, 2) << jobs;
    EXPECT_THAT(outcome.lines(), ElementsAre("pass", "out of memory", "pass", "out of memory", "pass")) << jobs;
  }
}

TEST_F(OutOfMemory, EachFormatIsPrintedOnceAndToItsEnd) {
  build("largest_publish");
  for (const std::string format : {"text", "json", "ndjson", "junit", "sarif"}) {
    // The same batch with an empty file in place of the large one differs only in the error.
    const std::string validate = "mqttscope validate -j1 bad good big bad --format " + format;
    const std::string copy = "cp " + shell_word(source_path("samples/violations.pcap")) + " bad; ";
    const Outcome outcome = limited(little_memory, copy + validate);
    const Outcome wanted = limited("-c 0", "mkdir -p other; cp good bad other; cd other; : >big; " + validate +
                                               " | sed 's/the file is empty[^\"]*/out of memory/'");
    EXPECT_EQ(outcome.out, wanted.out) << format;
    EXPECT_EQ(outcome.err, "mqttscope: big: out of memory\n") << format;
  }
}

TEST_F(OutOfMemory, AHashTableThatCannotGrowCrashesNothing) {
  build("colliding_keys");
  int failures = 0;
  for (int mebibytes = 40; mebibytes < 120; mebibytes += 15) {
    for (const std::string command : {"stats big", "validate good big good"}) {
      const Outcome outcome = limited("-v " + std::to_string(mebibytes * 1024), "mqttscope " + command);
      EXPECT_THAT(outcome.status, testing::AnyOf(0, 1, 2)) << command << " in " << mebibytes << " MiB";
      failures += outcome.err.ends_with("out of memory\n") ? 1 : 0;
    }
  }
  EXPECT_GT(failures, 0);
}

TEST_F(OutOfMemory, ABatchNeedsNoThreads) {
  // It has enough packets to start the second thread.
  build("colliding_topics");
  for (const std::string paths : {"-j1 big", "good big good", "-j8 big big"}) {
    const Outcome outcome = limited(no_threads, "mqttscope validate --fail-on never " + paths);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_EQ(outcome.out, limited("-c 0", "mqttscope validate --fail-on never " + paths).out);
  }
}

TEST_F(OutOfMemory, ADecompressorThatFindsNoRoomDoesNotCallTheFileDamaged) {
  // This header of an xz block asks for a dictionary of 384 MiB.
  scratch_.write("pack.py", R"(
import lzma, sys, zlib
data = bytearray(lzma.compress(open('good', 'rb').read(), preset=0))
data[16] = 33
data[20:24] = zlib.crc32(data[12:20]).to_bytes(4, 'little')
sys.stdout.buffer.write(data))");
  const Outcome outcome = limited(little_memory, "python3 pack.py >packed; mqttscope read packed");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("out of memory"));
}

}  // namespace
}  // namespace mqttscope::test
