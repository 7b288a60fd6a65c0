// Reads, writes and matches baselines.
#include <nlohmann/json.hpp>

#include <sstream>

#include "dissector/output/json_writer.h"
#include "dissector/text/text_file.h"
#include "dissector/validation/policy.h"

namespace mqttscope {
namespace {

constexpr int format_version = 1;

bool matches(std::string_view pattern, std::string_view text) {
  const std::size_t star = pattern.find('*');
  if (star == std::string_view::npos) return pattern == text;
  if (!text.starts_with(pattern.substr(0, star))) return false;
  text.remove_prefix(star);
  pattern.remove_prefix(star + 1);
  for (std::size_t next = pattern.find('*'); next != std::string_view::npos; next = pattern.find('*')) {
    const std::size_t found = text.find(pattern.substr(0, next));
    if (found == std::string_view::npos) return false;
    text.remove_prefix(found + next);
    pattern.remove_prefix(next + 1);
  }
  return text.ends_with(pattern);
}

std::string text_or(const nlohmann::json& object, const char* key, const char* absent) {
  return object.contains(key) && !object[key].is_null() ? object[key].get<std::string>() : absent;
}

/// The lists of findings in one baseline, one report, or one line of an NDJSON report.
std::vector<const nlohmann::json*> lists_in(const nlohmann::json& document) {
  if (document.contains("accepted")) {
    if (document.value("baseline", 0) != format_version) throw InputError(R"(this release reads "baseline": 1 only)");
    return {&document["accepted"]};
  }
  if (document.contains("findings")) return {&document["findings"]};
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
      for (const nlohmann::json* list : lists_in(document)) {
        for (const nlohmann::json& entry : *list) {
          baseline.entries_.insert({entry.at("rule").get<std::string>(), text_or(entry, "sender", ""),
                                    text_or(entry, "client_id", entry.contains("client_id") ? "" : "*")});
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
  std::string out = R"({"baseline":)" + std::to_string(format_version) + R"(,"accepted":[)";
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
          as_valid_utf8(finding.client_id.value_or(""))};
}

void Baseline::add(const Finding& finding) { entries_.insert(entry_for(finding)); }

bool Baseline::accepts(const Finding& finding) const {
  if (entries_.empty()) return false;
  const Entry wanted = entry_for(finding);
  if (entries_.contains(wanted)) return true;
  for (auto entry = entries_.lower_bound({wanted.rule, "", ""}); entry != entries_.end() && entry->rule == wanted.rule;
       ++entry) {
    if ((entry->sender.empty() || entry->sender == wanted.sender) && matches(entry->client_id, wanted.client_id))
      return true;
  }
  return false;
}

}  // namespace mqttscope
