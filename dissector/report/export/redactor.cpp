#include "dissector/report/export/redactor.h"

#include <algorithm>

#include "dissector/report/export/connect_outline.h"

namespace mqttscope {
namespace {

bool is_login(PacketType type) { return is_in(type, set_of(PacketType::connect, PacketType::auth)); }

/// An unknown level has an unknown layout, and a name that is too long has shifted every field.
bool is_misread(const Connect& connect) {
  return connect.protocol_name.size() > 6 || (connect.has_flags && !connect.level_is_known());
}

/// A CONNECT in all but its type.
bool is_mistyped_connect(const Row& row) {
  if (row.packet->connect() != nullptr || row.connection->connect) return false;
  const std::string_view name = as_text(after(row.bytes, row.packet->header_size + 2U));
  // A topic may start with the same letters, but no protocol level follows them there.
  return (name.starts_with("MQTT") && name.size() > 4 && (name[4] & 0x7f) < ' ') || name.starts_with("MQIsdp");
}

/// Whether the packet may have ended before its secret did.
bool may_spill(const Packet& packet) {
  if (!is_login(packet.type) || packet.flaws.failure.kind == Failure::Kind::surplus) return false;
  const Connect* connect = packet.connect();
  // 3.1 lets a CONNECT end before the password that it announces.
  const auto ends_early = [&] {
    return (connect->has(connect_flag::password) && !was_read(connect->password)) ||
           (connect->has(connect_flag::username) && !was_read(connect->username));
  };
  return packet.malformed() || (connect != nullptr && packet.whole() && ends_early());
}

/// How many bytes at the start are known to be what they were decoded as.
std::size_t understood_size(const Packet& packet) {
  const Failure& failure = packet.flaws.failure;
  const Connect* connect = packet.connect();
  // A wrong length can make any later field of a login swallow a secret.
  if (connect != nullptr && (packet.malformed() || is_misread(*connect))) {
    const std::size_t name_size =
        connect->protocol_name == "MQIsdp" ? 6 : std::min<std::size_t>(connect->protocol_name.size(), 4);
    return packet.header_size + name_size + 6;
  }
  if (packet.whole()) return packet.bytes.size();
  const bool may_hold_secret = is_login(packet.type) || packet.type == PacketType::connack;
  if (packet.cut()) return may_hold_secret ? failure.offset : packet.bytes.size();
  if (failure.kind == Failure::Kind::reserved_type) return packet.header_size;
  if (may_hold_secret) return packet.header_size + 2U;
  return failure.offset + (failure.kind == Failure::Kind::surplus ? 0 : failure.length);
}

}  // namespace

Bytes Redactor::redact(const Row& row) {
  if (!is_trusted(row)) {
    if (row.packet != nullptr) ++counts_.unsure_packets;
    return {};
  }
  const Packet& packet = *row.packet;
  copy_.assign(packet.bytes.begin(), packet.bytes.end());
  replace_fields(packet);
  blank_unread(packet);
  if (has_echo(packet.bytes) && counts_.echoes++ == 0) counts_.first_echo_frame = row.frame->number;
  return copy_;
}

bool Redactor::is_trusted(const Row& row) {
  Trust& trust = trust_[row.connection->stream.index];
  bool& spilling = trust.spilling[row.direction];
  const bool from_client = row.sender == Side::client;
  if (row.packet == nullptr) {
    const bool before_login = from_client && !row.connection->connect && !trust.answered;
    if (row.kind == RowKind::junk) spilling |= before_login || is_login(type_of(HeaderView(row.bytes).u8(0)));
    if (row.kind == RowKind::lost || row.kind == RowKind::cut) {
      trust.login_unseen |= before_login && row.connection->stream.from_start[row.direction];
    }
    return false;
  }
  trust.answered |= !from_client;
  spilling |= is_mistyped_connect(row);
  const bool trusted = !spilling && (trust.answered || !trust.login_unseen);
  spilling |= may_spill(*row.packet);
  return trusted;
}

void Redactor::replace_fields(const Packet& packet) {
  replace_properties(packet, packet.properties);
  if (const Publish* publish = packet.publish()) hide_payload(packet, publish->payload);
  const Connect* connect = packet.connect();
  if (connect == nullptr) return;
  replace_properties(packet, connect->will_properties);
  if (options_.client_ids) hide_name(packet, connect->client_id, counts_.client_ids);
  hide_payload(packet, connect->will_payload);
  hide_name(packet, connect->username, counts_.credentials);
  hide_secret(packet, connect->password);
}

void Redactor::replace_properties(const Packet& packet, const Properties& properties) {
  properties.for_each([&](const Property& property) {
    if (property.info->id == PropertyId::auth_data) hide_secret(packet, as_bytes(property.text));
    if (property.info->id == PropertyId::assigned_client_id && options_.client_ids) {
      hide_name(packet, property.text, counts_.client_ids);
    }
  });
}

void Redactor::blank_unread(const Packet& packet) {
  const std::size_t size = understood_size(packet);
  if (size >= copy_.size()) return;
  ++counts_.unsure_packets;
  // Zeros would read as empty fields, and could mend a malformed packet.
  std::ranges::fill(std::span(copy_).subspan(size), packet.malformed() ? 0xff : 0);
  if (packet.malformed() && packet.connect() != nullptr && !is_misread(*packet.connect())) draw_outline(packet, copy_);
}

std::span<std::uint8_t> Redactor::copy_of(const Packet& packet, Bytes view) {
  return std::span(copy_).subspan(packet.offset_of(view.data()), view.size());
}

void Redactor::hide_name(const Packet& packet, std::string_view name, std::uint64_t& count) {
  if (name.empty()) return;
  ++count;
  remember(name);
  names_.replace(copy_of(packet, as_bytes(name)));
}

void Redactor::hide_secret(const Packet& packet, Bytes secret) {
  if (secret.empty()) return;
  ++counts_.credentials;
  remember(as_text(secret));
  std::ranges::fill(copy_of(packet, secret), '*');
}

void Redactor::hide_payload(const Packet& packet, Bytes payload) {
  if (!options_.payloads || payload.empty()) return;
  ++counts_.payloads;
  payloads_.replace(copy_of(packet, payload));
}

void Redactor::remember(std::string_view value) {
  // The start is enough to recognise a value, and bounds the work for each byte searched.
  constexpr std::size_t longest = 40;
  if (value.size() < shortest_echo) return;
  value = value.substr(0, longest);
  hidden_.emplace(value);
  hidden_sizes_.insert(value.size());
  hidden_starts_.set(HeaderView(as_bytes(value)).u16(0));
}

bool Redactor::has_echo(Bytes original) const {
  const std::string_view text = as_text(copy_);
  for (std::size_t start = 0; !hidden_.empty() && start + shortest_echo <= text.size(); ++start) {
    if (!hidden_starts_[copy_[start] * 256U + copy_[start + 1]]) continue;
    for (const std::size_t size : hidden_sizes_) {
      const std::string_view part = text.substr(start, size);
      if (part == as_text(original).substr(start, size) && hidden_.contains(part)) return true;
    }
  }
  return false;
}

}  // namespace mqttscope
