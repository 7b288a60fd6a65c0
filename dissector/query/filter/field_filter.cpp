#include "dissector/query/filter/field_filter.h"

#include <fmt/core.h>

#include <cmath>

#include "dissector/base/fields/value_text.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/time_text.h"
#include "dissector/query/filter/filter.h"
#include "dissector/query/tree/node_text.h"

namespace mqttscope {
namespace {

constexpr std::size_t longest_literal = 512;
constexpr std::size_t start_of_long_value = 32;

std::string literal_of(Bytes value, FieldType type) {
  const std::string_view text = as_text(value);
  return type == FieldType::text || printable(text) == text ? filter_string(text) : hex(value, ":");
}

std::string filter_for_value(const Tree& tree, std::size_t index) {
  const Node& node = tree[index];
  std::string path = FieldPath::of(tree, index).name();
  const bool unnumbered = node.kind == ValueKind::real && !std::isfinite(*real_of(node));
  if (node.is_container() || unnumbered || node.value.size() > longest_literal) return path;
  path += " == ";
  if (node.kind == ValueKind::text || node.kind == ValueKind::bytes) return path + filter_string(as_text(node.value));
  append_scalar(path, node);
  return path;
}

}  // namespace

std::string filter_for(const Tree& tree, std::size_t index) {
  // A finding's sentence fits one packet only, while its rule finds the others.
  const Node& node = tree[tree[index].field == Field::finding ? tree.find(Field::finding_rule, index) : index];
  const FieldInfo& info = info_of(node.field);
  std::string value;
  switch (info.type) {
    case FieldType::protocol:
    case FieldType::group: return std::string(info.name);
    case FieldType::value: return filter_for_value(tree, index);
    case FieldType::text:
    case FieldType::bytes:
      if (node.value.size() > longest_literal) {
        return fmt::format("{0}[0:{1}] == {2} && len({0}) == {3}", info.name, start_of_long_value,
                           literal_of(node.value.first(start_of_long_value), info.type), node.value.size());
      }
      value = literal_of(node.value, info.type);
      break;
    case FieldType::time:
      // A local time is ambiguous in the hour when the clocks go back.
      value = '"' + clock_text(static_cast<Nanos>(node.number), TimeZone::utc, "%Y-%m-%d %H:%M:%S", 9) + " UTC\"";
      break;
    default: append_field_value(value, node);
  }
  return fmt::format("{} == {}", info.name, value);
}

std::string join_filters(std::string_view current, std::string_view added, FilterJoin join) {
  using enum FilterJoin;
  const bool negate = join == negated || join == with_and_not || join == with_or_not;
  if (current.empty() || join == alone || join == negated) {
    return negate ? fmt::format("!({})", added) : std::string(added);
  }
  return fmt::format("({}) {} {}({})", current, join == with_and || join == with_and_not ? "&&" : "||",
                     negate ? "!" : "", added);
}

}  // namespace mqttscope
