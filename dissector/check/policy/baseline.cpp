// Reads, writes and matches baselines.
#include <nlohmann/json.hpp>

#include <sstream>

#include "dissector/base/text/json_writer.h"
#include "dissector/base/text/suggest.h"
#include "dissector/base/text/text_file.h"
#include "dissector/check/policy/policy.h"

namespace mqttscope {
namespace {

constexpr int baseline_version = 1;

bool matches(std::string_view pattern, std::string_view text) {
  std::vector<std::string> parts{""};
  for (std::size_t at = 0; at < pattern.size(); ++at) {
    if (pattern[at] != '*') {
      parts.back() += pattern[at];
    } else if (pattern.substr(at).starts_with("**")) {
      parts.back() += pattern[at++];
    } else {
      parts.emplace_back();
    }
  }
  if (parts.size() == 1) return parts[0] == text;
  for (std::size_t index = 0; index + 1 < parts.size(); ++index) {
    const std::size_t found = text.find(parts[index]);
    if (found == std::string_view::npos || (index == 0 && found != 0)) return false;
    text.remove_prefix(found + parts[index].size());
  }
  return text.ends_with(parts.back());
}

/// The pattern that matches only this id. A captured id must not be able to accept other clients.
std::string pattern_for(std::string_view client_id) {
  std::string pattern;
  for (const char letter : client_id) pattern.append(letter == '*' ? 2 : 1, letter);
  return pattern;
}

std::string text_or(const nlohmann::json& object, const char* key, const char* absent) {
  return object.contains(key) && !object[key].is_null() ? object[key].get<std::string>() : absent;
}

/// A slip in an entry written by hand would accept nothing, or too much.
void check_entry(const nlohmann::json& entry) {
  const auto rule = entry.at("rule").get<std::string>();
  if (!find_rule(rule)) throw InputError("no rule is called " + quote(rule) + did_you_mean(suggest_rule(rule)));
  if (const std::string sender = text_or(entry, "sender", "client"); sender != "client" && sender != "server") {
    throw InputError("the sender " + quote(sender) + " is neither client nor server");
  }
  for (const auto& member : entry.items()) {
    const std::string& key = member.key();
    if (key != "rule" && key != "sender" && key != "client_id" && key != "comment") {
      throw InputError("an entry has " + quote(key) + "; its keys are rule, sender, client_id and comment");
    }
  }
}

/// The lists of findings in one baseline, one report, or one line of an NDJSON report.
std::vector<const nlohmann::json*> lists_in(const nlohmann::json& document) {
  // A line of NDJSON has "accepted" too, as a count.
  if (document.contains("findings")) return {&document["findings"]};
  if (document.contains("accepted")) {
    if (document.value("baseline", 0) != baseline_version) throw InputError(R"(this release reads "baseline": 1 only)");
    return {&document["accepted"]};
  }
  if (!document.contains("files")) throw InputError("this is neither a baseline nor a report of validate");
  std::vector<const nlohmann::json*> lists;
  for (const nlohmann::json& file : document["files"]) lists.push_back(&file.at("findings"));
  return lists;
}

}  // namespace

Baseline Baseline::load(const std::string& path) {
  std::istringstream text(read_text_file(path));
  Baseline baseline;
  try {
    do {
      nlohmann::json document;
      text >> document;
      const bool from_report = document.contains("files") || document.contains("findings");
      for (const nlohmann::json* list : lists_in(document)) {
        for (const nlohmann::json& entry : *list) {
          if (!from_report) check_entry(entry);
          const std::string id = text_or(entry, "client_id", entry.contains("client_id") ? "" : "*");
          baseline.entries_.insert(
              {entry.at("rule").get<std::string>(), text_or(entry, "sender", ""), from_report ? pattern_for(id) : id});
        }
      }
    } while (!(text >> std::ws).eof());
  } catch (const nlohmann::json::exception& error) {
    const std::string_view cause = error.what();
    throw InputError(printable(path) + ": this is not a baseline:" + printable(cause.substr(cause.find(']') + 1), 200));
  } catch (const InputError& error) {
    throw InputError(printable(path) + ": " + error.what());
  }
  return baseline;
}

std::string Baseline::to_json() const {
  std::string out = R"({"baseline":)" + std::to_string(baseline_version) + R"(,"accepted":[)";
  const char* separator = "\n  ";
  for (const Entry& entry : entries_) {
    out += std::exchange(separator, ",\n  ");
    JsonWriter json(out);
    json.object([&] {
      json.member("rule", entry.rule);
      json.key("sender").value_or_null(entry.sender);
      json.member("client_id", entry.client_id);
    });
  }
  return out + "\n]}\n";
}

Baseline::Entry Baseline::entry_for(const Finding& finding) {
  // As a report spells it, since JSON cannot hold bytes that are not UTF-8.
  return {std::string(info_of(finding.rule).id), finding.sender ? std::string(name_of(*finding.sender)) : "",
          pattern_for(as_valid_utf8(finding.client_id.value_or("")))};
}

void Baseline::add(const Finding& finding) { entries_.insert(entry_for(finding)); }

bool Baseline::accepts(const Finding& finding) const {
  if (entries_.empty()) return false;
  const Entry wanted = entry_for(finding);
  if (entries_.contains(wanted)) return true;
  const std::string client_id = as_valid_utf8(finding.client_id.value_or(""));
  for (auto entry = entries_.lower_bound({wanted.rule, "", ""}); entry != entries_.end() && entry->rule == wanted.rule;
       ++entry) {
    if ((entry->sender.empty() || entry->sender == wanted.sender) && matches(entry->client_id, client_id)) return true;
  }
  return false;
}

}  // namespace mqttscope
