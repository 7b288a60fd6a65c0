// Reads a literal as a value of the type that it is compared with. All of it throws Mistake.
#pragma once

#include "dissector/query/filter/program.h"

namespace mqttscope::filter {

/// `field` is the one whose value names apply, if there is one.
void read_literal(Term& literal, Type type, std::optional<Field> field);

/// The ranges of a slice token: "0:2", "1-3", ":4", "-2:" or "5", with commas between them.
std::vector<SliceRange> read_slice(const Token& token);

/// A field's name, or json.a.b for json["a"]["b"]. Nothing if the word is neither.
std::optional<FieldPath> read_dotted_path(std::string_view word);
/// False unless the text is like ".a.b".
bool add_dotted_steps(std::string_view text, FieldPath& path);
/// ["key"], [2], [-1] or [*]. Nothing for any other token.
std::optional<PathStep> read_step(const Token& token);

[[noreturn]] void reject_unknown_field(const Term& word);

}  // namespace mqttscope::filter
