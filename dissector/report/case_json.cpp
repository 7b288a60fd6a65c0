// The diagnoses, the connections and the clients, for programs.
#include "dissector/base/text/json_writer.h"
#include "dissector/base/text/time_text.h"
#include "dissector/report/case_report_writer.h"
#include "dissector/report/finding_json.h"

namespace mqttscope {
namespace {

constexpr int time_decimals = 6;

void write_numbers(JsonWriter& json, const std::vector<std::uint64_t>& numbers) {
  json.array([&] {
    for (const std::uint64_t number : numbers) json.value(number);
  });
}

void write_diagnosis(JsonWriter& json, const Diagnosis& diagnosis) {
  json.object([&] {
    json.member("id", name_of(diagnosis.id));
    json.member("severity", name_of(diagnosis.severity));
    json.member("client_id", diagnosis.client_id);
    write_numbers(json.key("frames"), diagnosis.frames);
    json.member("summary", diagnosis.summary.text());
    json.member("advice", diagnosis.advice.text());
    json.member("guess", diagnosis.guess);
    json.member("count", diagnosis.count);
    json.member("clients", diagnosis.clients);
    write_numbers(json.key("connections"), diagnosis.streams);
  });
}

void write_connection(JsonWriter& json, const Story& story, Nanos capture_start) {
  json.object([&] {
    json.member("connection", story.info.stream.index);
    json.member("client_id", story.info.client_id);
    json.member("client", to_string(story.info.endpoint(Side::client)));
    json.member("server", to_string(story.info.endpoint(Side::server)));
    json.member("version", name_of(story.info.identity.version));
    json.member("first_frame", story.first.frame);
    json.member("last_frame", story.last.frame);
    json.key("start").raw(seconds_text(story.first.time - capture_start, time_decimals));
    json.key("duration").raw(seconds_text(story.lifetime(), time_decimals));
    const std::optional<Side> closer = known_closer(story);
    json.key("closed_by").value_or_null(closer ? name_of(*closer) : (story.ended() ? "not known" : ""));
    json.key("closed_with").value_or_null(ending_name(story));
    json.member("closed_in", story.ended() ? std::optional(story.end.frame) : std::nullopt);
    json.member("cause", cause_name(story));
    json.member("ending", ending_words(story).text());
  });
}

void write_client(JsonWriter& json, const ClientHistory& client, const CaseReport& report) {
  json.object([&] {
    json.member("client_id", report.stories[client.connections.front()].info.client_id);
    json.key("connections").array([&] {
      for (const std::uint32_t ordinal : client.connections) json.value(report.stories[ordinal].info.stream.index);
    });
  });
}

}  // namespace

void write_case_json(std::string& out, const CaseReport& report, std::string_view path) {
  JsonWriter json(out);
  json.object([&] {
    json.member("schema", json_schema);
    json.member("path", path);
    json.member("verdict", report.verdict());
    write_unchecked(json, report.totals);
    json.key("diagnoses").array([&] {
      for (const Diagnosis& diagnosis : report.diagnoses) write_diagnosis(json, diagnosis);
    });
    json.key("connections").array([&] {
      for (const Story& story : report.stories) write_connection(json, story, report.capture_start);
    });
    json.key("clients").array([&] {
      for (const ClientHistory& client : report.clients) write_client(json, client, report);
    });
  });
  out += '\n';
}

}  // namespace mqttscope
