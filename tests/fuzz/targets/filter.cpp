// Display filters: compiled, run on real rows, and completed.
#include "dissector/query/filter/filter.h"

#include "dissector/query/filter/completion.h"
#include "dissector/query/filter/field_filter.h"
#include "dissector/query/tree/row_tree.h"
#include "tests/fuzz/targets/input.h"
#include "tests/fuzz/targets/promises.h"
#include "tests/fuzz/targets/sample_rows.h"
#include "tests/fuzz/targets/targets.h"

namespace mqttscope::test::fuzz {
namespace {

std::optional<Filter> compiled(std::string_view text) {
  try {
    return Filter::compile(text);
  } catch (const FilterError& error) {
    require(error.position() <= text.size(), "an error lies within its filter", error.what());
    check_line(error.message());
    check_text(error.what());
    return std::nullopt;
  }
}

void check_matching(const Filter& filter, std::string_view text, const std::vector<const Row*>& rows) {
  // It may be past a limit that the filter itself is not.
  const std::optional<Filter> negated = compiled(join_filters("", text, FilterJoin::negated));
  filter.needs_whole_capture();
  filter.needs_answers();
  for (const Row* row : rows) {
    const FilterAnswer answer = filter.ask(*row);
    if (negated && !filter.empty())
      require(negated->matches(*row) == (answer.is_decided() && !answer.matches), "negation gives the opposite", text);
  }
}

void check_completion(std::string_view text, std::size_t cursor) {
  const CompletionPlace place = completion_place(text, cursor);
  require(place.start <= place.end && place.end <= text.size(), "a completion lies within its filter", text);
  for (const Completion& completion : completions(place, {"plant/7/temp", "\x1b[2J\"\xff"}, 10)) {
    check_line(completion.text);
    check_line(completion.label);
  }
}

void check_path(std::string_view text, const Row& row) {
  FieldPath path;
  try {
    path = parse_field_path(text);
  } catch (const InputError& error) {
    check_text(error.what());
    return;
  }
  check_line(path.name());
  Tree tree;
  build_tree(row, tree);
  std::vector<std::size_t> nodes;
  path.find_all(tree, nodes);
  require(path.first_in(tree) == (nodes.empty() ? Tree::no_node : nodes[0]), "a path has one first node", text);
}

}  // namespace

void run_filter(Bytes input) {
  const std::vector<const Row*> rows = sample_rows(take_byte(input));
  const std::uint8_t cursor = take_byte(input);
  const std::string_view text = as_text(input);
  // Completing and suggesting search all fields, which is slow, so a run does one job.
  if (cursor == UINT8_MAX) {
    check_path(text, *rows.back());
  } else if (cursor >= 0x80) {
    check_completion(text, text.size() - (cursor - 0x80U) % (text.size() + 1));
  } else if (const std::optional<Filter> filter = compiled(text)) {
    check_matching(*filter, text, rows);
  }
}

}  // namespace mqttscope::test::fuzz
