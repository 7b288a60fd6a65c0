// `validate --merge` names the file that holds each finding's frame.
#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "tests/support/files.h"
#include "tests/support/talk.h"

namespace mqttscope::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

/// Frames 1 to 5 open the connection, 6 to 8 have DUP at QoS 0, and 9 follows lost bytes.
class MergedReport : public testing::Test {
 protected:
  MergedReport() {
    const std::string dup = "38 03 0001 't'";
    Talk talk = Talk::connected(Version::v311).client(dup).client(dup).client(dup);
    const Frames frames = talk.lose(Side::client, 2).client("c0 00").frames();
    const auto save = [&](const std::string& name, std::initializer_list<std::size_t> numbers) {
      Frames chosen;
      for (const std::size_t number : numbers) chosen.push_back(frames.at(number - 1));
      scratch_.write(name, pcap_file(chosen));
    };
    save("first", {1, 2, 3});
    save("left", {4, 6, 8});
    save("right", {5, 7, 9});
  }

  std::string report(const std::string& format, const std::string& paths = "first right left") const {
    return run("cd " + shell_word(scratch_.path()) + "; mqttscope validate --merge " + paths + " --format " + format)
        .out;
  }

  const Scratch scratch_;
};

TEST_F(MergedReport, TextAndJunitNameOneFile) {
  for (const std::string format : {"text", "junit"}) {
    EXPECT_THAT(report(format),
                AllOf(HasSubstr("left: frame 2: error: PUBLISH sets DUP"), HasSubstr("frame 6 of the merged capture"),
                      HasSubstr("first and 2 more files"), Not(HasSubstr(" + "))));
  }
  EXPECT_THAT(report("text"), HasSubstr("and 2 more like it, in frame 2 of right, frame 3 of left\n"));
  EXPECT_THAT(report("junit"), AllOf(HasSubstr("right: frame 2: error"), HasSubstr("left: frame 3: error")));
}

TEST_F(MergedReport, JsonAddsTheFileAndKeepsTheMergedNumber) {
  for (const nlohmann::json& file :
       {nlohmann::json::parse(report("json"))["files"][0], nlohmann::json::parse(report("ndjson"))}) {
    EXPECT_EQ(file["path"], "first + right + left");
    std::string places;
    for (const nlohmann::json& finding : file["findings"]) {
      if (finding["rule"] == "dup-at-qos-0" || finding["frame"].is_null())
        places += finding["frame"].dump() + finding.at("file").dump() + finding.at("file_frame").dump() + ' ';
    }
    EXPECT_EQ(places, R"(6"left"2 7"right"2 8"left"3 nullnullnull )");
  }
}

TEST_F(MergedReport, OneFileHasTheSameKeys) {
  const nlohmann::json file =
      nlohmann::json::parse(report("ndjson", shell_word(source_path("samples/violations.pcap"))));
  EXPECT_EQ(file["findings"][0].at("file"), file["path"]);
  EXPECT_EQ(file["findings"][0].at("file_frame"), file["findings"][0]["frame"]);
}

TEST_F(MergedReport, SarifPointsIntoTheFile) {
  const nlohmann::json results = nlohmann::json::parse(report("sarif"))["runs"][0]["results"];
  const nlohmann::json& location = results[1]["locations"][0]["physicalLocation"];
  EXPECT_EQ(location["artifactLocation"]["uri"], "right");
  EXPECT_EQ(location["region"]["startLine"], 2);
  EXPECT_EQ(results[1]["properties"]["frame"], 7);
  EXPECT_EQ(results.back()["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "first");
}

}  // namespace
}  // namespace mqttscope::test
