// `fields`: lists the fields that filters and -e can name.
#include "app/cli/command.h"
#include "app/cli/console.h"
#include "dissector/base/text/json_writer.h"
#include "dissector/base/text/suggest.h"
#include "dissector/base/text/text_file.h"
#include "dissector/query/tree/value_names.h"

namespace mqttscope {
namespace {

std::string_view type_name(FieldType type) {
  switch (type) {
    case FieldType::protocol: return "protocol";
    case FieldType::group: return "presence";
    case FieldType::number:
    case FieldType::hex: return "number";
    case FieldType::boolean: return "boolean";
    case FieldType::text: return "text";
    case FieldType::bytes: return "bytes";
    case FieldType::address: return "address";
    case FieldType::mac: return "mac";
    case FieldType::time: return "time";
    case FieldType::value: return "value";
    case FieldType::duration: break;
  }
  return "duration";
}

std::vector<FieldInfo> fields_with(const std::string& word) {
  // Value names are listed only for a field that stands alone.
  if (const auto field = find_field(word); field && !value_names(*field).empty()) return {info_of(*field)};
  const std::string wanted = to_lower(word);
  std::vector<FieldInfo> found;
  for (const FieldInfo& info : all_fields()) {
    if (info.name.find(wanted) != std::string::npos || to_lower(info.label).find(wanted) != std::string::npos) {
      found.push_back(info);
    }
  }
  if (found.empty()) {
    throw InputError("no field has " + quote(word) + " in its name or description" + did_you_mean(suggest_field(word)));
  }
  return found;
}

void write_table(const std::vector<FieldInfo>& fields, std::string& out) {
  TextTable table({"Name", "Type", "Description"});
  for (const FieldInfo& info : fields) {
    table.add({std::string(info.name), std::string(type_name(info.type)), std::string(info.label)});
  }
  table.write(out, output_style());

  const std::vector<ValueName> names = value_names(fields[0].field);
  if (fields.size() > 1 || names.empty()) return;
  TextTable values({">Value", "Name"});
  for (const ValueName& name : names) values.add({std::to_string(name.value), std::string(name.name)});
  out += '\n';
  values.write(out, output_style());
}

void write_field(const FieldInfo& info, JsonWriter& json) {
  json.member("name", info.name);
  json.member("type", type_name(info.type));
  json.member("description", info.label);
  json.key("values").array([&] {
    for (const ValueName& name : value_names(info.field)) {
      json.object([&] {
        json.member("value", name.value);
        json.member("name", name.name);
      });
    }
  });
}

void write_json(const std::vector<FieldInfo>& fields, std::string& out) {
  JsonWriter json(out);
  json.object([&] {
    json.member("schema", json_schema);
    json.key("fields").array([&] {
      for (const FieldInfo& info : fields) json.object([&] { write_field(info, json); });
    });
  });
  out += '\n';
}

class FieldsCommand final : public Command {
 public:
  FieldsCommand() : Command("fields", "List the fields that filters and -e can name") {}

  void declare(Arguments& arguments) override {
    arguments.positionals("WORD", words_, "Only fields with this in their name or description");
    arguments.propose(propose_fields);
    arguments.choice("--format", {"text", "json"}, format_, "The output format");
    arguments.examples(
        "  mqttscope fields will\n"
        "  mqttscope fields mqtt.disconnect.reason_code");
  }

  int run() override {
    if (words_.size() > 1) throw InputError("give one word to search for");
    const std::vector<FieldInfo> fields = fields_with(words_.empty() ? "" : words_[0]);
    Output out;
    (format_ == "json" ? write_json : write_table)(fields, out.text());
    out.flush();
    return exit_status::success;
  }

 private:
  std::vector<std::string> words_;
  std::string format_ = "text";
};

}  // namespace

std::unique_ptr<Command> make_fields_command() { return std::make_unique<FieldsCommand>(); }

}  // namespace mqttscope
