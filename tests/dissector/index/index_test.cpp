// Rows that are read back from an index are the rows that the pipeline gave.
#include <gmock/gmock.h>

#include <filesystem>

#include "capture/file/capture_file.h"
#include "dissector/base/text/escape.h"
#include "dissector/query/index/row_reader.h"
#include "dissector/query/tree/node_text.h"
#include "dissector/query/tree/row_tree.h"
#include "dissector/query/tree/summary.h"
#include "tests/support/capture_formats.h"
#include "tests/support/damage.h"
#include "tests/support/files.h"
#include "tests/support/reference_talk.h"

namespace mqttscope::test {
namespace {

/// All that a row shows, but for what an index knows from later rows.
std::string shown(Row row) {
  row.findings = {};
  Tree tree;
  build_tree(row, tree);
  std::string text = std::to_string(row.number) + ' ' + row_summary(row) + ' ' + hex(row.bytes, "") + ' ' +
                     to_string(row.source()) + '\n';
  for (std::size_t index = 0; index < tree.size(); ++index) {
    const Field field = tree[index].field;
    // The other direction's first number may be learned after the row.
    if (field == Field::response_frame || field == Field::client || field == Field::tcp_ack) continue;
    text += node_line(tree, index) + '\n';
  }
  return text;
}

std::shared_ptr<Index> index_of(const std::string& path) {
  auto index = std::make_shared<Index>(path);
  index->build(*open_capture(path), {}, [](const Totals&, double) { return true; });
  return index;
}

void expect_same_rows(const std::string& path) {
  struct : RowConsumer {
    void on_row(const Row& row) override {
      rows.push_back(shown(row));
      findings += row.findings.size();
    }
    void on_late_finding(const Finding& /*finding*/) override { ++findings; }
    std::size_t findings = 0;
    std::vector<std::string> rows;
  } direct;
  dissect(*open_capture(path), {}, direct);
  RowReader reader(index_of(path));
  ASSERT_EQ(reader.index().size(), direct.rows.size());
  EXPECT_EQ(reader.index().finding_count(), direct.findings);
  // Backwards, so that nothing can depend on the row before.
  for (std::size_t number = direct.rows.size(); number-- > 0;) {
    const Row* row = reader.read(number);
    ASSERT_NE(row, nullptr) << number;
    ASSERT_EQ(shown(*row), direct.rows[number]);
  }
}

TEST(Index, GivesBackTheSamplesPlainAndCompressed) {
  const Scratch scratch;
  for (const std::string& path : captures_in(source_path("samples"))) {
    SCOPED_TRACE(path);
    expect_same_rows(path);
    ASSERT_EQ(run("gzip <" + shell_word(path) + " >" + scratch.path("packed")).status, 0);
    expect_same_rows(scratch.path("packed"));
  }
}

TEST(Index, GivesBackSplitAliasedAndDamagedPackets) {
  const Scratch scratch;
  for (std::uint64_t seed = 0; seed < 100 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    const PcapngDialect dialect{.comment = seed % 4 == 0 ? "a comment" : ""};
    expect_same_rows(scratch.write("damaged", pcapng_section(DamageCase(seed).frames(), dialect)));
  }
}

TEST(Index, ARowKeepsTheTopicThatItsAliasHadThen) {
  Talk talk = Talk::connected(Version::v5);
  talk.client("30 09 0003 'old' 03 23 0001").client("30 06 0000 03 23 0001").client("30 09 0003 'new' 03 23 0001");
  const Scratch scratch;
  RowReader reader(index_of(scratch.write("talk", pcap_file(talk.frames()))));
  EXPECT_EQ(reader.read(4)->topic, "old");
}

TEST(Index, ARequestLinksToItsAnswerAndATruncatedFileGivesNoRow) {
  const Scratch scratch;
  const std::string path = scratch.write("talk", pcap_file(reference_talk().frames()));
  const std::shared_ptr<Index> index = index_of(path);
  EXPECT_EQ(RowReader(index).read(3)->response.frame, 8U);
  std::filesystem::resize_file(path, 24);
  EXPECT_EQ(RowReader(index).read(3), nullptr);
}

}  // namespace
}  // namespace mqttscope::test
