#include "dissector/payload/preview.h"

#include <fmt/core.h>

#include "dissector/base/fields/field_path.h"
#include "dissector/base/fields/value_text.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/utf8.h"
#include "dissector/payload/message.h"
#include "dissector/payload/payload_tree.h"

namespace mqttscope {
namespace {

/// A line shows only the start, and a list has many lines.
constexpr PayloadLimits for_one_line{.values = 400, .inflated_size = 4 * kib, .is_sample = true};

std::string decoded_preview(const Tree& tree, std::size_t limit) {
  if (const std::size_t image = tree.find(Field::image); image != Tree::no_node) {
    std::string text = std::string(as_text(tree[image].value)) + " image";
    if (tree.end_of(image) == image + 1) return text;
    return fmt::format("{}, {} \u00d7 {}", text, tree[image + 1].number, tree[image + 2].number);
  }
  const std::size_t root = FieldPath(Field::content).first_in(tree);
  const Field format = root == Tree::no_node ? Field::content : tree[root].field;
  // Without a schema, protobuf's guessed types would look more certain than they are.
  const bool guessed = format == Field::protobuf && tree[root].label->note.empty();
  if (format == Field::content || format == Field::json || guessed) {
    return tree.inflated().empty() ? "" : preview(tree.inflated(), limit);
  }
  // Its topic names the format already.
  if (format == Field::sparkplug) return value_preview(tree, root, limit);
  return fmt::format("{} {}", info_of(format).label, value_preview(tree, root, limit));
}

}  // namespace

std::string payload_preview(const Row& row, std::size_t limit) {
  const std::optional<ApplicationMessage> message = message_of(row);
  if (!message) return {};
  const std::string_view start = as_text(head(message->payload, limit));
  if (start.empty() || (looks_like_text(start) && start[0] != '\n')) return preview(message->payload, limit);
  thread_local Tree tree;
  tree.clear();
  add_payload_nodes(row, tree, for_one_line);
  const std::string decoded = decoded_preview(tree, limit);
  if (decoded.empty()) return preview(message->payload, limit);
  const std::size_t compression = tree.find(Field::content_compression);
  return compression == Tree::no_node ? decoded : fmt::format("{} {}", as_text(tree[compression].value), decoded);
}

}  // namespace mqttscope
