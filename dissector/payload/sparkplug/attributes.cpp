#include "dissector/payload/sparkplug/attributes.h"

#include "dissector/payload/sparkplug/values.h"

namespace mqttscope::sparkplug {
namespace {

void add_metadata(ValueWriter& out, const WireField& field) {
  const Record<InMetadata> metadata(field.content);
  out.attribute(Field::sparkplug_metadata, field.whole);
  out.tree().open();
  add_attribute(out, Field::sparkplug_multi_part, metadata[InMetadata::multi_part]);
  add_attribute(out, Field::sparkplug_content_type, metadata[InMetadata::content_type]);
  add_attribute(out, Field::sparkplug_size, metadata[InMetadata::size]);
  add_attribute(out, Field::sparkplug_part, metadata[InMetadata::part]);
  add_attribute(out, Field::sparkplug_file_name, metadata[InMetadata::file_name]);
  add_attribute(out, Field::sparkplug_file_type, metadata[InMetadata::file_type]);
  add_attribute(out, Field::sparkplug_md5, metadata[InMetadata::md5]);
  add_attribute(out, Field::sparkplug_description, metadata[InMetadata::description]);
  out.tree().close();
}

/// Writes the attributes of which one metric can have any number.
class Lister {
 public:
  explicit Lister(ValueWriter& out) : out_(out) {}

  void add_properties(Bytes set, std::size_t depth) {
    Repeated keys(set, InPropertySet::key);
    Repeated values(set, InPropertySet::value);
    while (const std::optional<WireField> key = keys.next()) {
      if (!has_room(set, *key, depth)) return;
      add_attribute(out_, Field::sparkplug_property, key);
      out_.tree().open();
      if (const std::optional<WireField> value = values.next()) add_property_value(*value, depth);
      out_.tree().close();
    }
  }

  void add_template(Bytes bytes) {
    const Record<InTemplate> record(bytes);
    add_attribute(out_, Field::sparkplug_template_ref, record[InTemplate::ref]);
    add_attribute(out_, Field::sparkplug_template_version, record[InTemplate::version]);
    add_attribute(out_, Field::sparkplug_definition, record[InTemplate::definition]);
    for (Repeated parameters(bytes, InTemplate::parameter); const std::optional<WireField> field = parameters.next();) {
      if (!has_room(bytes, *field)) return;
      const Record<InParameter> parameter(field->content);
      out_.attribute(Field::sparkplug_parameter, field->whole).value = as_bytes(parameter.text(InParameter::name));
      const std::optional<Scalar> scalar = parameter.scalar();
      if (!scalar) continue;
      out_.tree().open();
      typed_value(scalar, parameter.datatype())
          .put_in(out_.attribute(Field::sparkplug_parameter_value, scalar->field.whole));
      out_.tree().close();
    }
  }

  void add_columns(Bytes data_set) {
    for (Repeated columns(data_set, InDataSet::column); const std::optional<WireField> column = columns.next();) {
      if (!has_room(data_set, *column)) return;
      add_attribute(out_, Field::sparkplug_column, column);
    }
  }

 private:
  bool has_room(Bytes record, const WireField& next, std::size_t depth = 0) {
    if (++listed_ <= max_listed_attributes && depth < max_nesting) return true;
    out_.attribute(Field::sparkplug_unlisted, {next.whole.data(), record.data() + record.size()});
    return false;
  }

  void add_property_value(const WireField& field, std::size_t depth) {
    const Record<InProperty> property(field.content);
    if (const std::optional<WireField>& set = property[InProperty::set]) return add_properties(set->content, depth + 1);
    const std::optional<WireField>& list = property[InProperty::sets];
    if (!list) {
      const std::optional<Scalar> scalar = property.flag(InProperty::null) ? std::nullopt : property.scalar();
      return typed_value(scalar, property.datatype())
          .put_in(out_.attribute(Field::sparkplug_property_value, field.whole));
    }
    for (Repeated sets(list->content, InPropertySets::set); const std::optional<WireField> set = sets.next();) {
      if (!has_room(list->content, *set)) return;
      out_.attribute(Field::sparkplug_property_set, set->whole);
      out_.tree().open();
      add_properties(set->content, depth + 1);
      out_.tree().close();
    }
  }

  ValueWriter& out_;
  std::size_t listed_ = 0;
};

}  // namespace

void add_attribute(ValueWriter& out, Field field, const std::optional<WireField>& source) {
  if (!source) return;
  Node& node = out.attribute(field, source->whole);
  node.value = source->content;
  if (source->type == WireType::delimited) return;
  node.number = info_of(field).type == FieldType::boolean && source->bits != 0 ? 1 : source->bits;
}

void add_metric_attributes(ValueWriter& out, const Metric& metric, const Definition* known) {
  if (known != nullptr && !known->name.empty() && metric.text(InMetric::name).empty()) {
    out.attribute(Field::sparkplug_name, {}).value = as_bytes(borrowed_name(known->name));
  } else {
    add_attribute(out, Field::sparkplug_name, metric[InMetric::name]);
  }
  add_attribute(out, Field::sparkplug_alias, metric[InMetric::alias]);
  add_attribute(out, Field::sparkplug_metric_timestamp, metric[InMetric::timestamp]);
  if (known != nullptr && known->datatype != DataType::unknown && !metric.flag(InMetric::datatype)) {
    out.attribute(Field::sparkplug_datatype, {}).number = static_cast<std::uint64_t>(known->datatype);
  } else {
    add_attribute(out, Field::sparkplug_datatype, metric[InMetric::datatype]);
  }
  add_attribute(out, Field::sparkplug_historical, metric[InMetric::historical]);
  add_attribute(out, Field::sparkplug_transient, metric[InMetric::transient]);
  add_attribute(out, Field::sparkplug_null, metric[InMetric::null]);
  if (const std::optional<WireField>& metadata = metric[InMetric::metadata]) add_metadata(out, *metadata);
  Lister lister(out);
  if (const std::optional<WireField>& set = metric[InMetric::properties]) lister.add_properties(set->content, 0);
  if (const std::optional<WireField>& structure = metric[InMetric::structure]) lister.add_template(structure->content);
  if (const std::optional<WireField>& data_set = metric[InMetric::data_set]) lister.add_columns(data_set->content);
}

}  // namespace mqttscope::sparkplug
