// The report of validate as SARIF 2.1.0. A frame's number stands for the line, which viewers require.
#include <fmt/core.h>

#include <utility>

#include "dissector/report/finding_json.h"
#include "dissector/report/report_writer.h"

namespace mqttscope {
namespace {

std::string uri_of(std::string_view path) {
  constexpr std::string_view unreserved = "-._~/0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
  std::string uri = path.starts_with('/') ? "file://" : "";
  for (const char letter : path) {
    const bool plain = unreserved.find(letter) != std::string_view::npos;
    uri += plain ? std::string(1, letter) : fmt::format("%{:02X}", static_cast<std::uint8_t>(letter));
  }
  return uri;
}

/// A location can name only one file, so the first stands for a merged capture as a whole.
const std::string& first_path(const FileReport& report) {
  return report.merged_paths.empty() ? report.path : report.merged_paths.front();
}

void write_text(JsonWriter& json, std::string_view key, std::string_view text) {
  json.key(key).object([&] { json.member("text", text); });
}

void write_locations(JsonWriter& json, std::string_view path, std::optional<std::uint64_t> frame) {
  json.key("locations").array([&] {
    json.object([&] {
      json.key("physicalLocation").object([&] {
        json.key("artifactLocation").object([&] { json.member("uri", uri_of(path)); });
        json.key("region").object([&] { json.member("startLine", frame.value_or(1)); });
      });
    });
  });
}

void write_sarif_rule(JsonWriter& json, const RuleInfo& rule) {
  json.object([&] {
    json.member("id", rule.id);
    write_text(json, "shortDescription", rule.requirement);
    json.key("defaultConfiguration").object([&] { json.member("level", name_of(rule.severity)); });
  });
}

class SarifReport final : public ReportWriter {
 public:
  explicit SarifReport(std::string_view tool_version) : tool_version_(tool_version) {}

  void begin(std::string& out) override {
    out += R"({"$schema":"https://json.schemastore.org/sarif-2.1.0.json","version":"2.1.0","runs":[{)";
    JsonWriter json(out);
    json.key("tool").object([&] {
      json.key("driver").object([&] {
        json.member("name", "mqttscope");
        json.member("version", tool_version_);
        json.key("rules").array([&] {
          for (const RuleInfo& rule : all_rules()) write_sarif_rule(json, rule);
        });
      });
    });
    out += R"(,"results":[)";
  }

  void write(const FileReport& report, std::string& out) override {
    for (const ListedFinding& listed : report.findings) {
      out += std::exchange(separator_, ",\n");
      write_result(report, listed, out);
    }
    if (report.totals.error) problems_.push_back({first_path(report), *report.totals.error, true});
    if (report.verdict == Verdict::unchecked) problems_.push_back({first_path(report), "no MQTT could be seen", false});
  }

  void end(std::string& out) override {
    out += "\n],";
    JsonWriter json(out);
    bool successful = true;
    json.key("invocations").array([&] {
      json.object([&] {
        json.key("toolExecutionNotifications").array([&] {
          for (const Problem& problem : problems_) {
            successful &= !problem.fatal;
            json.object([&] {
              json.member("level", problem.fatal ? "error" : "warning");
              write_text(json, "message", problem.text);
              write_locations(json, problem.path, {});
            });
          }
        });
        json.member("executionSuccessful", successful);
      });
    });
    out += "}]}\n";
  }

 private:
  struct Problem {
    std::string path;
    std::string text;
    bool fatal;
  };

  static void write_result(const FileReport& report, const ListedFinding& listed, std::string& out) {
    const Finding& finding = listed.finding;
    std::string message = finding.message.text();
    const std::optional<std::uint64_t> frame = listed.origin ? listed.origin->frame : finding.frame;
    if (frame) message = fmt::format("Frame {}, by {}: {}", *frame, listed.culprit, message);
    if (const std::string reference = finding.reference.display(); !reference.empty())
      message += " (" + reference + ')';
    // Viewers would make a link of [text](target) in a topic.
    for (std::size_t at = 0; (at = message.find_first_of("[]", at)) != std::string::npos; at += 2)
      message.insert(at, 1, '\\');

    JsonWriter json(out);
    json.object([&] {
      json.member("ruleId", info_of(finding.rule).id);
      json.member("ruleIndex", static_cast<int>(finding.rule));
      json.member("level", name_of(finding.severity));
      write_text(json, "message", message);
      write_locations(json, listed.origin ? listed.origin->path : first_path(report), frame);
      write_finding(json.key("properties"), listed, report);
    });
  }

  std::string tool_version_;
  const char* separator_ = "\n";
  std::vector<Problem> problems_;
};

}  // namespace

std::unique_ptr<ReportWriter> make_sarif_report(std::string_view tool_version) {
  return std::make_unique<SarifReport>(tool_version);
}

}  // namespace mqttscope
