// A breach of a rule, or a note on the capture.
#pragma once

#include "capture/net/address.h"
#include "dissector/base/catalogue.h"
#include "dissector/base/fields/field.h"
#include "dissector/base/text/phrase.h"

namespace mqttscope {

/// Bytes of a packet, counted from its start.
struct Place {
  std::optional<Field> field;
  std::uint32_t offset = 0;
  std::uint32_t length = 0;
};

struct Finding {
  Rule rule{};
  Severity severity = Severity::error;
  Reference reference;
  Place place;
  Phrase message;  ///< Safe to print, and never holds a password.

  // A finding about the whole capture has none of these.
  std::optional<Version> version;
  std::optional<Side> sender;  ///< The side at fault.
  std::optional<std::uint64_t> row;
  std::optional<std::uint64_t> frame;
  std::optional<std::uint64_t> connection;  ///< Its tcp.stream.
  std::optional<std::string> client_id;
  Endpoint client;
  Endpoint server;

  /// MQTT itself has no quarrel with such a message.
  bool is_about_sparkplug() const { return reference.is_sparkplug(); }
};

}  // namespace mqttscope
