#include "tests/fuzz/targets/sample_rows.h"

#include <set>

#include "capture/file/capture_file.h"
#include "dissector/query/index/row_reader.h"
#include "dissector/query/tree/row_tree.h"
#include "tests/support/files.h"

namespace mqttscope::test::fuzz {
namespace {

/// Each row that has a field which none before it had.
class VariedRows {
 public:
  VariedRows() {
    for (const std::string& path : captures_in(source_path("samples"))) {
      const auto index = std::make_shared<Index>(path);
      index->build(*open_capture(path), {}, [](const Totals& /*totals*/, double /*share*/) { return true; });
      RowReader reader(index);
      for (std::size_t number = 0; number < index->size(); ++number) {
        if (has_new_field(*reader.read(number))) rows.push_back(readers_.emplace_back(index).read(number));
      }
    }
  }

  std::vector<const Row*> rows;

 private:
  bool has_new_field(const Row& row) {
    const std::size_t before = seen_.size();
    build_tree(row, tree_);
    for (const Node& node : tree_.nodes()) seen_.insert(node.field);
    return seen_.size() > before;
  }

  std::deque<RowReader> readers_;
  std::set<Field> seen_;
  Tree tree_;
};

}  // namespace

std::vector<const Row*> sample_rows(std::uint8_t choice) {
  constexpr std::size_t groups = 12;
  static const VariedRows all;
  std::vector<const Row*> chosen;
  for (std::size_t place = choice % groups; place < all.rows.size(); place += groups) chosen.push_back(all.rows[place]);
  return chosen;
}

}  // namespace mqttscope::test::fuzz
