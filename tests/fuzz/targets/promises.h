// What must hold for all output, whatever went in.
#pragma once

#include <stdexcept>

#include "dissector/base/fields/tree.h"
#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope::test::fuzz {

class BrokenPromise : public std::logic_error {
 public:
  using std::logic_error::logic_error;
};

void require(bool kept, std::string_view promise, std::string_view evidence = {});

/// UTF-8 with no control characters but those that are allowed.
void check_text(std::string_view text, std::string_view allowed = "\n");
inline void check_line(std::string_view text) { check_text(text, ""); }
void check_json(std::string_view text);

/// The nodes are nested properly, and each lies within its bytes.
void check_tree(const Row& row, const Tree& tree);
/// The filter that the window makes from a node compiles, and matches the row. `choice` picks the node.
void check_filter_for_node(const Row& row, const Tree& tree, std::size_t choice);

}  // namespace mqttscope::test::fuzz
