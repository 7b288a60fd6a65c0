#include "dissector/report/trace_writer.h"

#include <fmt/core.h>

#include <algorithm>

#include "dissector/base/text/time_text.h"

namespace mqttscope {
namespace {

void write_frame(JsonWriter& json, std::string_view key, const RowLink& link) {
  json.member(key, link ? std::optional(link.frame) : std::nullopt);
}

template <typename Item, typename Function>
void write_objects(JsonWriter& json, std::string_view key, const std::vector<Item>& items, Function write_members) {
  json.key(key).array([&] {
    for (const Item& item : items) json.object([&] { write_members(item); });
  });
}

}  // namespace

void write_trace_text(std::string& out, const Trace& trace, Nanos capture_start) {
  constexpr std::size_t widest_name = 32;
  std::size_t width = 0;
  for (const TraceStep& step : trace.steps) width = std::max(width, std::min(step.client.size(), widest_name));
  out += trace.caption + '\n';
  for (const TraceStep& step : trace.steps) {
    out += fmt::format("{:>6} {:>11}  {:<{}} {} broker  {:<10} {}\n", step.frame,
                       seconds_text(step.time - capture_start, 6), step.client, width,
                       step.sender == Side::client ? "→" : "←", step.packet, step.note);
  }
  for (const MissingSubscriber& missing : trace.missing) out += "  " + missing.sentence + '\n';
  for (const std::string& remark : trace.remarks) out += "  " + remark + '\n';
}

void write_trace_json(JsonWriter& json, const Trace& trace, Nanos capture_start) {
  constexpr std::array<std::string_view, 6> kinds{"", "live", "queued", "retained", "repeated", ""};
  const auto write_time = [&](Nanos time) { json.key("time").raw(seconds_text(time - capture_start, 9)); };
  json.object([&] {
    json.member("caption", trace.caption);
    json.member("topic", trace.topic);
    write_frame(json, "frame", trace.origin);
    json.key("publisher").value_or_null(trace.publisher);
    json.member("qos", trace.origin ? std::optional(trace.qos) : std::nullopt);
    json.member("retain", trace.retain);
    json.member("will", trace.will);
    write_objects(json, "steps", trace.steps, [&](const TraceStep& step) {
      json.member("frame", step.frame);
      write_time(step.time);
      json.member("packet", step.packet);
      json.member("client", step.client);
      json.member("sender", name_of(step.sender));
      json.member("note", step.note);
    });
    write_objects(json, "deliveries", trace.deliveries, [&](const TraceDelivery& delivery) {
      json.member("client", delivery.client);
      json.member("kind", kinds[static_cast<std::size_t>(delivery.kind)]);
      write_frame(json, "frame", delivery.link);
      write_time(delivery.link.time);
      json.member("qos", delivery.qos);
      json.key("filter").value_or_null(delivery.filter);
      write_frame(json, "subscribe_frame", delivery.subscribe);
      write_frame(json, "acknowledged_frame", delivery.acknowledged);
    });
    write_objects(json, "missing", trace.missing, [&](const MissingSubscriber& missing) {
      json.member("client", missing.client);
      json.member("filter", missing.filter);
      write_frame(json, "subscribe_frame", missing.subscribe);
      json.member("reason", missing.reason);
      json.member("sentence", missing.sentence);
    });
    json.key("remarks").array([&] {
      for (const std::string& remark : trace.remarks) json.value(remark);
    });
  });
}

}  // namespace mqttscope
