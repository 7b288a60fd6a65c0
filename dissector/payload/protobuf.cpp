#include "dissector/payload/protobuf.h"

#include <fmt/core.h>

#include <bit>

#include "dissector/base/text/utf8.h"

namespace mqttscope {
namespace {

std::int64_t unzigzag(std::uint64_t bits) { return static_cast<std::int64_t>(bits >> 1 ^ (0 - (bits & 1))); }

/// Whether a measurement is likelier to have these bits than an integer is.
bool is_ordinary(double real) { return real == 0 || (std::abs(real) > 1e-9 && std::abs(real) < 1e15); }

class ProtobufReader {
 public:
  ProtobufReader(const Schema& schema, ValueWriter& out) : schema_(schema), out_(out) {}

  bool message(Bytes whole, Bytes content, const ProtoMessage* type) {
    if (!out_.open(ValueKind::map, whole)) return false;
    WireReader reader(content);
    for (std::optional<WireField> field = reader.next(); field;) {
      if (!member(reader, field, type)) return false;
    }
    return finished(reader, whole.data() == content.data()) && out_.close(reader.rest());
  }

 private:
  bool finished(const WireReader& reader, bool outermost) {
    if (reader.state() == WireReader::State::finished) return true;
    if (reader.state() == WireReader::State::malformed) return out_.fail(reader.rest(), "no field starts like this");
    return outermost ? out_.ended() : out_.fail(reader.rest(), "a field runs past the end of its message");
  }

  /// Writes `field` and those with the same number that follow it, and leaves the next one in its place.
  bool member(WireReader& reader, std::optional<WireField>& field, const ProtoMessage* type) {
    const WireField first = *field;
    const ProtoField* known = type != nullptr ? type->find(first) : nullptr;
    const auto repeats = [&] { return field && field->number == first.number && field->type == first.type; };
    out_.key(known != nullptr ? known->name : out_.tree().keep(std::to_string(first.number)));
    field = reader.next();
    if (known != nullptr ? !known->repeated : !repeats()) return value(first, known);

    const ProtoMessage* entry = known != nullptr ? type_of(*known) : nullptr;
    const bool is_map = entry != nullptr && entry->is_map_entry;
    const auto item = [&](const WireField& sent) { return is_map ? map_entry(sent, *entry) : value(sent, known); };
    if (!out_.open(is_map ? ValueKind::map : ValueKind::list, first.whole) || !item(first)) return false;
    for (; repeats(); field = reader.next()) {
      if (!item(*field)) return false;
    }
    return out_.close(field ? field->whole : reader.rest());
  }

  const ProtoMessage* type_of(const ProtoField& field) const {
    const auto found = schema_.messages().find(field.type_name);
    return field.type == ProtoType::message && found != schema_.messages().end() ? &found->second : nullptr;
  }

  bool map_entry(const WireField& sent, const ProtoMessage& entry) {
    // An encoder may leave out a key or a value that is zero or empty.
    std::array<WireField, 2> parts;
    std::array<const ProtoField*, 2> known{};
    for (std::uint32_t index = 0; index < 2; ++index) {
      const auto declared = entry.fields.find(index + 1);
      if (declared == entry.fields.end() || declared->second.repeated) return value(sent, nullptr);
      known[index] = &declared->second;
      parts[index] = {index + 1, wire_type_of(known[index]->type), 0, sent.content.last(0), sent.content.last(0)};
    }
    WireReader reader(sent.content);
    while (const std::optional<WireField> part = reader.next()) {
      if (part->number <= 2 && entry.find(*part) != nullptr) parts[part->number - 1] = *part;
    }
    const std::size_t key = out_.tree().size();
    if (!finished(reader, false) || !value(parts[0], known[0])) return false;
    out_.make_key_of(key, sent.whole);
    return value(parts[1], known[1]);
  }

  bool value(const WireField& sent, const ProtoField* known) {
    if (known == nullptr) return guessed(sent);
    if (sent.type == wire_type_of(known->type)) return typed(sent, *known);
    WireReader packed(sent.content);
    while (const std::optional<WireField> item = packed.next_packed(wire_type_of(known->type))) {
      if (!typed(*item, *known)) return false;
    }
    return finished(packed, false);
  }

  bool typed(const WireField& sent, const ProtoField& known) {
    const Bytes place = sent.whole;
    const auto low = static_cast<std::uint32_t>(sent.bits);
    switch (known.type) {
      case ProtoType::real64: return out_.real(place, std::bit_cast<double>(sent.bits));
      case ProtoType::real32: return out_.real(place, std::bit_cast<float>(low));
      case ProtoType::int64:
      case ProtoType::sfixed64: return out_.integer(place, static_cast<std::int64_t>(sent.bits));
      case ProtoType::int32:
      case ProtoType::sfixed32: return out_.integer(place, static_cast<std::int32_t>(low));
      case ProtoType::uint64:
      case ProtoType::fixed64: return out_.natural(place, sent.bits);
      case ProtoType::uint32:
      case ProtoType::fixed32: return out_.natural(place, low);
      case ProtoType::sint32: return out_.integer(place, unzigzag(low));
      case ProtoType::sint64: return out_.integer(place, unzigzag(sent.bits));
      case ProtoType::boolean: return out_.boolean(place, sent.bits != 0);
      case ProtoType::string: return out_.text(place, as_text(sent.content));
      case ProtoType::message: return message(place, sent.content, type_of(known));
      case ProtoType::enumeration: return enumerated(place, static_cast<std::int32_t>(low), known);
      case ProtoType::group:
      case ProtoType::bytes: break;
    }
    return out_.bytes(place, sent.content);
  }

  bool enumerated(Bytes place, std::int32_t number, const ProtoField& known) {
    const std::string_view name = schema_.name_of(known.type_name, number);
    if (name.empty()) return out_.integer(place, number);
    out_.note(out_.tree().keep(std::to_string(number)));
    return out_.text(place, name);
  }

  bool guessed(const WireField& sent) {
    if (sent.type == WireType::varint) return out_.integer(sent.whole, static_cast<std::int64_t>(sent.bits));
    if (sent.type == WireType::delimited) {
      const std::string_view text = as_text(sent.content);
      // The tag of field 1 is a line feed, so a message often looks like text.
      const bool is_text = looks_like_text(text) && !find_invalid_utf8(text);
      if ((!is_text || text.starts_with('\n')) && plausible_fields(sent.content) > 0) {
        return message(sent.whole, sent.content, nullptr);
      }
      return is_text || text.empty() ? out_.text(sent.whole, text) : out_.bytes(sent.whole, sent.content);
    }
    const bool wide = sent.type == WireType::fixed64;
    const auto narrow = std::bit_cast<float>(static_cast<std::uint32_t>(sent.bits));
    const double real = wide ? std::bit_cast<double>(sent.bits) : narrow;
    if (!is_ordinary(real)) return out_.natural(sent.whole, sent.bits);
    out_.note(out_.tree().keep(fmt::format("or the integer {}", sent.bits)));
    return wide ? out_.real(sent.whole, real) : out_.real(sent.whole, narrow);
  }

  const Schema& schema_;
  ValueWriter& out_;
};

}  // namespace

bool read_protobuf(Bytes bytes, const Schema& schema, const ProtoMessage* type, ValueWriter& out) {
  return ProtobufReader(schema, out).message(bytes, bytes, type);
}

std::size_t plausible_fields(Bytes bytes) {
  constexpr std::uint32_t widest_step = 1000;
  WireReader reader(bytes);
  std::size_t count = 0;
  std::uint32_t previous = 0;
  while (const std::optional<WireField> field = reader.next()) {
    // Encoders write fields in the order of their numbers, and no varint longer than it need be.
    const bool padded = field->type == WireType::varint && field->content.size() > 1 && field->content.back() == 0;
    if (field->number < previous || field->number > previous + widest_step || padded) return 0;
    previous = field->number;
    ++count;
  }
  return reader.state() == WireReader::State::finished ? count : 0;
}

const ProtoMessage* best_fit(Bytes bytes, const Schema& schema) {
  const ProtoMessage* best = nullptr;
  bool tied = false;
  for (const auto& [name, type] : schema.messages()) {
    if (type.is_map_entry || name.starts_with("google.protobuf.")) continue;
    if (best != nullptr && type.fields.size() > best->fields.size()) continue;
    WireReader reader(bytes);
    std::optional<WireField> field = reader.next();
    while (field && type.find(*field) != nullptr) field = reader.next();
    if (reader.state() != WireReader::State::finished) continue;
    tied = best != nullptr && type.fields.size() == best->fields.size();
    best = &type;
  }
  return tied ? nullptr : best;
}

}  // namespace mqttscope
