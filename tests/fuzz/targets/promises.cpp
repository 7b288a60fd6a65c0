#include "tests/fuzz/targets/promises.h"

#include <nlohmann/json.hpp>

#include "dissector/base/text/utf8.h"
#include "dissector/query/filter/field_filter.h"
#include "dissector/query/filter/filter.h"
#include "dissector/query/tree/row_tree.h"

namespace mqttscope::test::fuzz {

void require(bool kept, std::string_view promise, std::string_view evidence) {
  if (!kept) throw BrokenPromise(std::string(promise) + ": " + printable(evidence, 4000));
}

void check_text(std::string_view text, std::string_view allowed) {
  for (std::size_t at = 0; at < text.size();) {
    if (text[at] >= ' ' && text[at] <= '~') {
      ++at;
      continue;
    }
    const CodePoint point = first_code_point(text.substr(at));
    require(point.size > 0 && (!is_control(point.value) || allowed.find(text[at]) != std::string_view::npos),
            "text is safe to print", text.substr(at > 100 ? at - 100 : 0, 200));
    at += point.size;
  }
}

void check_json(std::string_view text) { require(nlohmann::json::accept(text), "JSON is valid", text); }

void check_tree(const Row& row, const Tree& tree) {
  std::size_t deepest = 0;
  for (const Node& node : tree.nodes()) {
    require(node.depth <= deepest, "a node has a parent");
    deepest = node.depth + 1U;
    if (node.source == Source::none) continue;
    const Bytes bytes = node.source == Source::inflated ? tree.inflated() : bytes_of(row, node.source);
    require(std::size_t{node.offset} + node.length <= bytes.size(), "a node lies within its bytes",
            info_of(node.field).name);
  }
}

void check_filter_for_node(const Row& row, const Tree& tree, std::size_t choice) {
  if (tree.size() == 0) return;
  const std::string filter = filter_for(tree, tree.size() - 1 - choice % tree.size());
  check_line(filter);
  try {
    require(Filter::compile(filter).matches(row), "a node's filter matches its row", filter);
  } catch (const FilterError& error) {
    require(false, "a node's filter compiles", error.what());
  }
}

}  // namespace mqttscope::test::fuzz
