// A filter takes common fields straight from the row, and must get the values that the row's tree has.
#include <gmock/gmock.h>

#include "dissector/query/filter/field_values.h"
#include "tests/support/mutation.h"
#include "tests/support/talk.h"

namespace mqttscope::test {
namespace {

struct FieldComparer final : RowConsumer {
  std::size_t rows = 0;

  void on_row(const Row& row) override {
    ++rows;
    Tree tree;
    build_tree(row, tree);
    for (const Field field : fields) {
      const bool is_number = info_of(field).type == FieldType::number;
      std::vector<std::string> general;
      for (const Node& node : tree.nodes()) {
        if (node.field == field)
          general.push_back(is_number ? std::to_string(node.number) : std::string(as_text(node.value)));
      }
      filter::Term term;
      term.path.field = field;
      filter::FieldValues source({&field, 1});
      std::vector<filter::Value> values;
      source.start(row);
      source.collect(term, values);
      std::vector<std::string> fast;
      for (const filter::Value& value : values)
        fast.push_back(is_number ? std::to_string(value.number) : std::string(value.bytes));
      ASSERT_EQ(fast, general) << info_of(field).name << " in row " << row.number;
    }
  }

  std::vector<Field> fields{Field::mqtt, Field::packet_type, Field::qos, Field::topic, Field::client};
};

TEST(FastPath, FieldsOfAFilter) {
  FieldComparer comparer;
  for (const FieldInfo& info : all_fields()) {
    if (is_finding_field(info.field)) comparer.fields.push_back(info.field);
  }
  for (std::uint64_t seed = 0; seed < 500 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    const Version version = dice.pick({Version::v311, Version::v5});
    Talk talk = Talk::connected(version);
    if (version == Version::v5) {
      talk.client("30 07 0001 't' 03 23 0001").client("30 06 0000 03 23 0001");
    } else {
      talk.client("82 06 0001 0001 't' 01").client("10 16 0004 'MQTT' 04 0e 0000 0001 'c' 0004 'will' 0001 'x'");
    }
    for (int count = 0; count < 3; ++count) talk.send(dice.pick({Side::client, Side::server}), mutated_packet(dice));
    const Frames frames = talk.close(Side::client).frames();
    MemorySource source(frames);
    dissect(source, {}, comparer);
  }
  EXPECT_GT(comparer.rows, 3000U);
}

}  // namespace
}  // namespace mqttscope::test
