// Appends JSON to a string. The result is valid whatever bytes go in.
#pragma once

#include <concepts>
#include <optional>
#include <string>

#include "dissector/base/text/escape.h"

namespace mqttscope {

/// Of every JSON document that we write. Keys may be added without raising it.
constexpr int json_schema = 1;

class JsonWriter {
 public:
  explicit JsonWriter(std::string& out) : out_(out) {}

  JsonWriter& key(std::string_view name) {
    value(name);
    out_ += ':';
    needs_comma_ = false;
    return *this;
  }

  /// A number, or other JSON that is already spelled out.
  void raw(std::string_view json) {
    separate();
    out_ += json;
  }
  void value(std::string_view text) {
    separate();
    append_json_string(out_, text);
  }
  void value(std::nullopt_t /*nothing*/) { raw("null"); }
  template <std::integral Integer>
  void value(Integer number) {
    if constexpr (std::same_as<Integer, bool>) {
      raw(number ? "true" : "false");
    } else {
      raw(std::to_string(number));
    }
  }
  template <typename Value>
  void value(const std::optional<Value>& maybe) {
    maybe ? value(*maybe) : value(std::nullopt);
  }
  /// Null for an empty text.
  void value_or_null(std::string_view text) { text.empty() ? value(std::nullopt) : value(text); }

  template <typename Value>
  void member(std::string_view name, const Value& content) {
    key(name).value(content);
  }

  template <typename Function>
  void object(Function write_members) {
    enclose('{', write_members, '}');
  }
  template <typename Function>
  void array(Function write_elements) {
    enclose('[', write_elements, ']');
  }

 private:
  void separate() {
    if (needs_comma_) out_ += ',';
    needs_comma_ = true;
  }

  template <typename Function>
  void enclose(char opening, Function write_content, char closing) {
    separate();
    out_ += opening;
    needs_comma_ = false;
    write_content();
    out_ += closing;
    needs_comma_ = true;
  }

  std::string& out_;
  bool needs_comma_ = false;
};

}  // namespace mqttscope
