// Reads a policy from TOML.
#include <fmt/core.h>

#include <algorithm>

#include "dissector/base/text/escape.h"
#include "dissector/base/text/suggest.h"
#include "dissector/base/text/text_file.h"
#include "dissector/check/policy/policy.h"
#include "dissector/check/policy/toml.h"

namespace mqttscope {
namespace {

constexpr std::int64_t format_version = 1;

std::string_view text_of(const toml::node& node) {
  if (!node.is_string()) throw InputError("the value must be text in quotes");
  return node.as_string()->get();
}

class PolicyReader {
 public:
  PolicyReader(Policy& policy, const std::string& path) : policy_(policy), path_(path) {}

  void read(const toml::table& table) {
    for (const auto& [key, node] : table) {
      std::string name(key.str());
      std::replace(name.begin(), name.end(), '-', '_');
      line = node.source().begin.line;
      read_setting(name, node);
    }
  }

  std::uint32_t line = 0;

 private:
  void read_setting(const std::string& name, const toml::node& node) {
    if (name == "version") {
      if (node.value<std::int64_t>() != format_version) throw InputError("this release reads version = 1 only");
    } else if (name == "fail_on") {
      policy_.set_fail_on(text_of(node));
    } else if (name == "only") {
      policy_.set_only(text_of(node));
    } else if (name == "max_findings") {
      const std::optional<std::uint64_t> count = node.value<std::uint64_t>();
      if (!count || !node.is_integer()) throw InputError("max_findings must be a whole number, 0 or more");
      policy_.max_findings = *count;
    } else if (name == "baseline") {
      const std::string file(text_of(node));
      policy_.baseline = Baseline::load(file.starts_with('/') ? file : path_.substr(0, path_.rfind('/') + 1) + file);
    } else if (name == "ignore") {
      if (!node.is_array()) throw InputError(R"(ignore must be a list, such as ["client-id-unportable"])");
      for (const toml::node& element : *node.as_array()) policy_.regrade(text_of(element), "ignore");
    } else if (name == "rules") {
      read_rules(node, "");
    } else {
      Suggestion suggestion(name);
      for (const char* known : {"version", "fail_on", "only", "max_findings", "baseline", "ignore", "rules"}) {
        suggestion.consider(known);
      }
      throw InputError("there is no setting " + quote(name) + did_you_mean(suggestion.best()));
    }
  }

  /// Without quotes, TOML reads the dots of a statement id as nested tables.
  void read_rules(const toml::node& node, const std::string& name) {
    line = node.source().begin.line;
    if (const toml::table* table = node.as_table()) {
      for (const auto& [key, child] : *table)
        read_rules(child, (name.empty() ? "" : name + '.') + std::string(key.str()));
    } else if (name.empty()) {
      throw InputError("rules must be a table: [rules]");
    } else {
      policy_.regrade(name, text_of(node));
    }
  }

  Policy& policy_;
  const std::string& path_;
};

}  // namespace

void Policy::load(const std::string& path) {
  const std::string text = read_text_file(path);
  PolicyReader reader(*this, path);
  try {
    reader.read(toml::parse(text));
    layers_.emplace(layers_.begin());
  } catch (const toml::parse_error& error) {
    throw InputError(
        fmt::format("{}:{}: {}", printable(path), error.source().begin.line, printable(error.description())));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}:{}: {}", printable(path), reader.line, error.what()));
  }
}

}  // namespace mqttscope
