#include "dissector/payload/sparkplug/sparkplug_tree.h"

#include "capture/kept_frame.h"
#include "dissector/payload/sparkplug/attributes.h"
#include "dissector/payload/sparkplug/topic.h"
#include "dissector/payload/sparkplug/values.h"

namespace mqttscope {
namespace sparkplug {
namespace {

/// A broker that knows Sparkplug keeps a copy of each birth under this prefix.
std::optional<Topic> topic_of(std::string_view topic) {
  constexpr std::string_view copies = "$sparkplug/certificates/";
  if (topic.starts_with(copies)) topic.remove_prefix(copies.size());
  return topic.starts_with(topic_prefix) ? std::optional(parse_topic(topic)) : std::nullopt;
}

Bytes end_of(Bytes bytes) { return bytes.last(0); }

struct Column {
  std::string_view name;
  DataType datatype = DataType::unknown;
};

std::vector<Column> columns_of(Bytes data_set, std::size_t most_values) {
  std::vector<Column> columns;
  // A row that is any wider would exceed the limit on values.
  for (Repeated names(data_set, InDataSet::column); const std::optional<WireField> name = names.next();) {
    if (columns.size() < most_values) columns.push_back({borrowed_name(as_text(name->content))});
  }
  std::size_t typed = 0;
  for (Repeated types(data_set, InDataSet::datatype); const std::optional<WireField> field = types.next();) {
    // The content of a single varint reads like a packed list of one.
    for (WireReader packed(field->content);
         const std::optional<WireField> type = packed.next_packed(WireType::varint);) {
      if (typed < columns.size()) columns[typed++].datatype = datatype_of(type->bits);
    }
  }
  return columns;
}

class MetricWriter {
 public:
  explicit MetricWriter(ValueWriter& out) : out_(out) {}

  /// `declared` may be null.
  template <typename In>
  bool write_metrics(Bytes record, const Definitions* declared) {
    for (Repeated metrics(record, In::metric); const std::optional<WireField> field = metrics.next();) {
      const Metric metric(field->content);
      if (!write_metric(field->whole, metric, declared != nullptr ? declared->find(metric) : nullptr)) return false;
    }
    return true;
  }

 private:
  std::string_view key_of(const Metric& metric, const Definition* known) {
    if (const std::string_view name = metric.text(InMetric::name); !name.empty()) return name;
    if (known != nullptr && !known->name.empty()) return borrowed_name(known->name);
    const std::optional<std::uint64_t> alias = metric.number(InMetric::alias);
    return alias ? out_.tree().keep("alias " + std::to_string(*alias)) : "";
  }

  bool write_metric(Bytes place, const Metric& metric, const Definition* known) {
    const DataType type = known != nullptr && !metric.flag(InMetric::datatype) ? known->datatype : metric.datatype();
    out_.key(key_of(metric, known));
    const auto write_container = [&](ValueKind kind, DataType shown, auto write_members) {
      out_.note(name_of(shown));
      if (!out_.open(kind, place)) return false;
      add_metric_attributes(out_, metric, known);
      return write_members() && out_.close(end_of(place));
    };
    if (metric.flag(InMetric::null)) return write_scalar(place, metric, known, type);
    if (const std::optional<WireField>& members = metric[InMetric::structure]) {
      return write_container(ValueKind::map, DataType::structure, [&] {
        return write_metrics<InTemplate>(members->content, known != nullptr ? &known->members : nullptr);
      });
    }
    if (const std::optional<WireField>& data_set = metric[InMetric::data_set]) {
      return write_container(ValueKind::list, DataType::data_set, [&] { return write_rows(data_set->content); });
    }
    const std::optional<WireField>& packed = metric[InMetric::bytes];
    if (const DataType element = element_of(type);
        packed && element != DataType::unknown && is_array_of(element, packed->content)) {
      return write_container(ValueKind::list, type, [&] { return write_elements(out_, element, packed->content); });
    }
    return write_scalar(place, metric, known, type);
  }

  bool write_scalar(Bytes place, const Metric& metric, const Definition* known, DataType type) {
    TypedValue value;
    Bytes value_place;
    if (!metric.flag(InMetric::null)) {
      const std::optional<WireField>& raw = metric[metric[InMetric::bytes] ? InMetric::bytes : InMetric::extension];
      if (const std::optional<Scalar> scalar = metric.scalar()) {
        value = typed_value(scalar, type);
        value_place = scalar->field.whole;
      } else if (raw) {
        value = {ValueKind::bytes, 0, raw->content};
        value_place = raw->whole;
      }
    }
    if (!write_value(out_, place, value, type)) return false;
    out_.tree().open();
    add_metric_attributes(out_, metric, known);
    if (!value_place.empty()) value.put_in(out_.attribute(Field::sparkplug_value, value_place));
    out_.tree().close();
    return true;
  }

  bool write_rows(Bytes data_set) {
    const std::vector<Column> columns = columns_of(data_set, out_.limits().values);
    for (Repeated rows(data_set, InDataSet::row); const std::optional<WireField> row = rows.next();) {
      if (!out_.open(ValueKind::map, row->whole)) return false;
      std::size_t index = 0;
      for (Repeated cells(row->content, InRow::cell); const std::optional<WireField> cell = cells.next(); ++index) {
        const Column column =
            index < columns.size() ? columns[index] : Column{out_.tree().keep("column " + std::to_string(index))};
        out_.key(column.name);
        const TypedValue value = typed_value(Record<InCell>(cell->content).scalar(), column.datatype);
        if (!write_value(out_, cell->whole, value, column.datatype)) return false;
      }
      out_.close(end_of(row->whole));
    }
    return true;
  }

  ValueWriter& out_;
};

bool write_payload(const Row& row, const ApplicationMessage& message, ValueWriter& out) {
  const Bytes bytes = message.payload;
  if (!out.open(ValueKind::map, bytes)) return false;
  const Record<InPayload> payload(bytes);
  add_attribute(out, Field::sparkplug_timestamp, payload[InPayload::timestamp]);
  add_attribute(out, Field::sparkplug_seq, payload[InPayload::seq]);
  const MessageType type = topic_of(message.topic).value_or(Topic()).type;
  if (type == MessageType::nbirth || type == MessageType::ndeath)
    add_attribute(out, Field::sparkplug_bdseq, find_bdseq(bytes));
  add_attribute(out, Field::sparkplug_uuid, payload[InPayload::uuid]);
  add_attribute(out, Field::sparkplug_body, payload[InPayload::body]);
  const Definitions* declared = row.birth != nullptr ? &row.birth->metrics() : nullptr;
  if (!MetricWriter(out).write_metrics<InPayload>(bytes, declared)) return false;
  out.close(end_of(bytes));
  if (const std::optional<Flaw> flaw = find_flaw(bytes)) {
    return flaw->ended ? out.ended() : out.fail(flaw->place, std::string(flaw->reason));
  }
  return message.complete || out.ended();
}

}  // namespace
}  // namespace sparkplug

bool has_sparkplug_payload(std::string_view topic) {
  const std::optional<sparkplug::Topic> parts = sparkplug::topic_of(topic);
  return parts && parts->type < sparkplug::MessageType::state;
}

void add_sparkplug_topic(const Row& row, std::string_view topic, Tree& tree) {
  const std::optional<sparkplug::Topic> parts = sparkplug::topic_of(topic);
  if (!parts) return;
  const auto add = [&](Field field, std::string_view part) {
    if (part.empty()) return;
    // A topic that came as an alias is not in the packet.
    const std::optional<std::size_t> offset = offset_within(as_bytes(part), row.bytes);
    (offset ? tree.add(field, Source::packet, *offset, part.size()) : tree.add(field)).value = as_bytes(part);
  };
  add(Field::sparkplug_topic, topic);
  tree.open();
  add(Field::sparkplug_group, parts->group);
  add(Field::sparkplug_type, parts->type_name);
  add(Field::sparkplug_node, parts->node);
  add(Field::sparkplug_device, parts->device);
  add(Field::sparkplug_host, parts->host);
  tree.close();
}

Bytes compressible_part(const ApplicationMessage& message) {
  if (!has_sparkplug_payload(message.topic)) return message.payload;
  return compressed_body(sparkplug::Record<sparkplug::InPayload>(message.payload)).value_or(message.payload);
}

bool read_sparkplug(const Row& row, const ApplicationMessage& message, ValueWriter& out) {
  return sparkplug::write_payload(row, message, out);
}

}  // namespace mqttscope
