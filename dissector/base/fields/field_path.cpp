#include "dissector/base/fields/field_path.h"

#include <algorithm>

#include "dissector/base/text/escape.h"

namespace mqttscope {
namespace {

bool leads_to(const PathStep& step, const Node& parent, const Label& child) {
  if (step.any) return true;
  if (parent.kind == ValueKind::map) return child.key == step.key;
  // The end of an unfinished list is not known.
  if (step.position && *step.position < 0 && parent.is_unfinished()) return false;
  const auto size = static_cast<std::int64_t>(parent.number);
  return step.position && child.position == (*step.position < 0 ? *step.position + size : *step.position);
}

void follow(const Tree& tree, std::size_t index, std::span<const PathStep> steps, std::vector<std::size_t>& found) {
  if (steps.empty()) return found.push_back(index);
  const Node& parent = tree[index];
  if (!parent.is_container()) return;
  for (std::size_t child = index + 1; child < tree.size() && tree[child].depth > parent.depth; ++child) {
    const Node& node = tree[child];
    if (node.depth == parent.depth + 1 && node.label != nullptr && leads_to(steps[0], parent, *node.label)) {
      follow(tree, child, steps.subspan(1), found);
    }
  }
}

/// Whether the path can lead into the part of an unfinished list or map that was not decoded.
bool leaves_the_tree(const Tree& tree, std::size_t index, std::span<const PathStep> steps) {
  const Node& parent = tree[index];
  if (!parent.is_unfinished()) return false;
  // A key can repeat, so even one that was found may have more values.
  if (steps.empty() || steps[0].any || parent.kind == ValueKind::map) return true;
  const std::optional<std::int64_t> position = steps[0].position;
  if (!position) return false;
  std::vector<std::size_t> item;
  follow(tree, index, steps.first(1), item);
  return item.empty() || leaves_the_tree(tree, item[0], steps.subspan(1));
}

bool has(const Tree& tree, Field field) { return tree.find(field) != Tree::no_node; }

bool is_root_of(Field named, Field own) { return own == named || (named == Field::content && is_payload_root(own)); }

bool may_lack_values(const FieldPath& path, const Tree& tree) {
  if (path.field == Field::content_member) return true;
  if (path.field >= Field::sparkplug_timestamp && is_payload_field(path.field)) return has(tree, Field::sparkplug);
  if (!is_payload_root(path.field)) return false;
  for (std::size_t index = 0; index < tree.size(); ++index) {
    if (is_root_of(path.field, tree[index].field)) return leaves_the_tree(tree, index, path.steps);
  }
  // The start of a payload proves only these formats. The topic alone tells Sparkplug.
  const bool format_is_known = has(tree, Field::json) || has(tree, Field::sparkplug) || has(tree, Field::image);
  return path.field != Field::sparkplug && !format_is_known;
}

}  // namespace

FieldPath FieldPath::of(const Tree& tree, std::size_t index) {
  FieldPath path;
  std::size_t node = index;
  for (; node != Tree::no_node && tree[node].label != nullptr && !is_payload_root(tree[node].field);
       node = tree.parent_of(node)) {
    const Label& label = *tree[node].label;
    path.steps.push_back(label.key.data() != nullptr ? PathStep{std::string(label.key), {}}
                                                     : PathStep{std::to_string(label.position), label.position});
  }
  if (node == Tree::no_node || !is_payload_root(tree[node].field)) return tree[index].field;
  path.field = tree[node].field;
  std::ranges::reverse(path.steps);
  return path;
}

std::string FieldPath::name() const {
  std::string text(info_of(field).name);
  for (const PathStep& step : steps) {
    text += '[' + (step.any || step.position ? step.key : filter_string(step.key)) + ']';
  }
  return text;
}

std::size_t FieldPath::first_in(const Tree& tree) const {
  std::vector<std::size_t> found;
  find_all(tree, found);
  return found.empty() ? Tree::no_node : found[0];
}

void FieldPath::find_all(const Tree& tree, std::vector<std::size_t>& found) const {
  found.clear();
  for (std::size_t index = 0; index < tree.size(); ++index) {
    if (is_root_of(field, tree[index].field)) follow(tree, index, steps, found);
  }
}

Limit FieldPath::limit_in(const Tree& tree) const {
  if (tree.payload_limit() != Limit::none && may_lack_values(*this, tree)) return tree.payload_limit();
  const bool is_attribute = field >= Field::sparkplug_property && field < Field::sparkplug_unlisted;
  return is_attribute && has(tree, Field::sparkplug_unlisted) ? Limit::attributes : Limit::none;
}

}  // namespace mqttscope
