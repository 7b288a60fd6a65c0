#include "dissector/base/fields/field_path.h"

#include <algorithm>

#include "dissector/base/text/escape.h"

namespace mqttscope {
namespace {

bool leads_to(const PathStep& step, const Node& parent, const Label& child) {
  if (step.any) return true;
  if (parent.kind == ValueKind::map) return child.key == step.key;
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
    const Field own = tree[index].field;
    if (own == field || (field == Field::content && is_payload_root(own))) follow(tree, index, steps, found);
  }
}

}  // namespace mqttscope
