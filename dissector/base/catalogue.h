// The catalogue of rules, and what each rests on in the standards.
#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "dissector/base/protocol.h"

namespace mqttscope {

enum class Severity : std::uint8_t { note, warning, error };
std::string_view name_of(Severity severity);
std::optional<Severity> parse_severity(std::string_view name);

enum class Rule : std::uint16_t {
#define GROUP(name)
#define RULE(enumerator, ...) enumerator,
#include "dissector/base/rule_list.inc"
#undef RULE
#undef GROUP
};

/// How much of a capture it takes to prove a breach of MQTT. Sparkplug is a standard of its own.
enum class RuleGroup : std::uint8_t { packet, connection, broker, sparkplug, capture };
std::string_view name_of(RuleGroup group);

/// A statement ("3.3.1-4") or a section ("s2.2.3") of one version's standard, a statement of Sparkplug ("tck-id-..."),
/// or nothing.
struct Reference {
  std::string_view text;

  bool is_statement() const { return text.size() > 1 && text[0] != 's'; }
  bool is_sparkplug() const { return text.starts_with("tck-id-"); }
  /// "MQTT-3.3.1-4", "tck-id-payloads-ndeath-seq", or empty.
  std::string statement() const { return is_statement() ? (is_sparkplug() ? "" : "MQTT-") + std::string(text) : ""; }
  /// "3.3.1", or empty.
  std::string_view section() const {
    if (is_sparkplug()) return {};
    return is_statement() ? text.substr(0, text.find('-')) : text.substr(text.empty() ? 0 : 1);
  }
  /// The statement, or else "section 2.2.3", or else empty.
  std::string display() const;
};

struct RuleInfo {
  Rule rule;
  RuleGroup group;
  std::string_view id;
  Severity severity;
  std::array<std::string_view, 3> reference_lists;
  std::string_view requirement;

  std::string_view reference_list(Version version) const {
    return reference_lists[static_cast<std::size_t>(version) - 3];
  }
  bool applies_to(Version version) const { return !reference_list(version).empty(); }
  Reference first_reference(Version version) const;
  std::vector<Reference> references(Version version) const;
};

const RuleInfo& info_of(Rule rule);
std::span<const RuleInfo> all_rules();
std::optional<Rule> find_rule(std::string_view id);
/// The id that is nearest to a mistyped one; empty if none is near.
std::string_view suggest_rule(std::string_view id);

/// "3.3.1-4" from "MQTT-3.3.1-4" or "[mqtt-3.3.1-4]".
std::string_view statement_number(std::string_view statement);
/// One id can mean different things in the two standards.
std::vector<std::pair<Rule, Version>> rules_citing(std::string_view statement);

}  // namespace mqttscope
