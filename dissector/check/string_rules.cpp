// The rules on strings, topic names and topic filters.
#include "dissector/base/text/escape.h"
#include "dissector/base/text/suggest.h"
#include "dissector/base/text/utf8.h"
#include "dissector/check/packet_rules.h"
#include "dissector/mqtt/topic.h"

namespace mqttscope {
namespace {

Phrase noun_of(Field field) {
  if (field == Field::topic_filter) return phrase("filter");
  // The id of a phrase must outlive it.
  static const std::vector<std::string> nouns = [] {
    std::vector<std::string> all;
    // Properties keep their capitals.
    for (const FieldInfo& info : all_fields())
      all.push_back(info.field > Field::event ? std::string(info.label) : to_lower(info.label));
    return all;
  }();
  return Phrase::from_table(nouns[static_cast<std::size_t>(field)]);
}

/// A filter's bytes belong to mqtt.topic, as in Wireshark.
Place part_of(const Packet& packet, Field field, std::string_view text, std::size_t offset, std::size_t length) {
  return place_of(packet, field == Field::topic_filter ? Field::topic : field, text.substr(offset, length));
}

bool check_not_empty(const Packet& packet, Field field, std::string_view topic, Reporter& report) {
  if (!topic.empty()) return true;
  const Field length_field = field == Field::topic || field == Field::topic_filter ? Field::topic_length : field;
  const bool could_alias = field == Field::topic && packet.version == Version::v5;
  report(Rule::topic_empty, {length_field, packet.offset_of(topic.data()) - 2, 2}, "{} has an empty {}{}",
         name_of(packet.type), noun_of(field), could_alias ? phrase(" and no Topic Alias") : Phrase());
  return false;
}

/// Gives the filter inside "$share/name/filter", or nothing if there is a fault before it.
std::optional<std::string_view> check_share(const Packet& packet, std::string_view whole, const SharedFilter& shared,
                                            Reporter& report) {
  const Place place = place_of(packet, Field::topic, whole);
  if (shared.name.empty()) {
    report(Rule::share_name_empty, place, "the filter {} has no share name after $share/", quote(whole));
  } else if (const auto at = find_wildcard(shared.name)) {
    report(Rule::share_malformed, part_of(packet, Field::topic, shared.name, *at, 1),
           "the share name in {} has a wildcard", quote(whole));
  } else if (!shared.filter || shared.filter->empty()) {
    report(Rule::share_malformed, place, "{} has no filter after its share name", quote(whole));
  } else {
    return shared.filter;
  }
  return std::nullopt;
}

void check_filter(const Packet& packet, std::string_view whole, Reporter& report) {
  if (!check_not_empty(packet, Field::topic_filter, whole, report)) return;
  if (!check_string(packet, Field::topic_filter, whole, report)) return;
  std::optional<std::string_view> filter = whole;
  if (const auto shared = parse_shared(whole); shared && packet.version == Version::v5) {
    filter = check_share(packet, whole, *shared, report);
  }
  const std::optional<std::size_t> at = filter ? find_misplaced_wildcard(*filter) : std::nullopt;
  if (!filter || !at) return;
  const Place place = part_of(packet, Field::topic, *filter, *at, 1);
  if ((*filter)[*at] == '#') {
    report(Rule::filter_hash_misplaced, place, "in the filter {}, # must stand alone as the last level", quote(whole));
  } else {
    report(Rule::filter_plus_misplaced, place, "in the filter {}, + must stand alone as a level", quote(whole));
  }
}

void check_options(const Packet& packet, const Subscription& entry, Reporter& report) {
  const bool v5 = packet.version == Version::v5;
  const auto at = [&](Field field) {
    return Place{v5 ? field : Field::requested_qos, packet.offset_of(entry.filter.data() + entry.filter.size()), 1};
  };
  if ((entry.options & (v5 ? 0xc0 : 0xfc)) != 0) {
    report(Rule::subscription_reserved_bits, at(Field::options_reserved),
           "the options of {} are 0x{:02x}; their upper {} bits are reserved and must be 0", quote(entry.filter),
           entry.options, v5 ? 2 : 6);
    if (packet.version != Version::v31) return;
  }
  if (entry.qos() == 3) {
    report(Rule::subscription_qos_3, at(Field::options_qos), "{} asks for QoS 3; only 0, 1 and 2 exist",
           quote(entry.filter));
  }
  if (entry.retain_handling() == 3) {
    report(Rule::retain_handling_3, at(Field::retain_handling), "{} has Retain Handling 3; only 0, 1 and 2 exist",
           quote(entry.filter));
  }
  if (entry.no_local() && parse_shared(entry.filter)) {
    report(Rule::no_local_on_shared, at(Field::no_local), "the shared subscription {} sets No Local; it must be 0",
           quote(entry.filter));
  }
}

}  // namespace

bool check_string(const Packet& packet, Field field, std::string_view text, Reporter& report) {
  std::optional<std::size_t> discouraged;
  for (std::size_t offset = printable_ascii_prefix(text); offset < text.size();) {
    const CodePoint next = first_code_point(text.substr(offset));
    if (next.size == 0) {
      report(Rule::string_not_utf8, part_of(packet, field, text, offset, 1),
             "the {} of {} is not UTF-8: no character starts with {}", noun_of(field), name_of(packet.type),
             hex(as_bytes(text.substr(offset, text[offset] >= '\xc2' ? 2 : 1)), " "));
      return packet.version == Version::v31;
    }
    if (next.value == 0) {
      report(Rule::string_has_null, part_of(packet, field, text, offset, 1), "the {} of {} holds U+0000{}",
             noun_of(field), name_of(packet.type),
             offset + 1 == text.size() ? phrase(" at its end; was a C string's terminator counted?")
                                       : phrase(", which no string may"));
      return packet.version == Version::v31;
    }
    if (!discouraged && (is_control(next.value) || is_noncharacter(next.value))) discouraged = offset;
    offset += next.size;
  }
  if (discouraged) {
    const CodePoint character = first_code_point(text.substr(*discouraged));
    report(Rule::string_has_control, part_of(packet, field, text, *discouraged, character.size),
           "the {} of {} holds U+{:04X}, for which a receiver may close the connection", noun_of(field),
           name_of(packet.type), static_cast<std::uint32_t>(character.value));
  }
  return true;
}

void check_topic_name(const Packet& packet, Field field, std::string_view topic, Reporter& report) {
  if (is_plain_topic(topic) || !was_read(topic) || !check_not_empty(packet, field, topic, report)) return;
  if (!check_string(packet, field, topic, report)) return;
  if (const auto at = find_wildcard(topic)) {
    Breach breach =
        report(Rule::topic_has_wildcard, part_of(packet, field, topic, *at, 1),
               "the {} {} holds {}; wildcards are for filters only", noun_of(field), quote(topic), topic[*at]);
    if (field == Field::will_topic) breach.cite("4.7.1-1", "4.7.0-1");
    if (field == Field::response_topic) breach.cite("", "3.3.2-14");
  }
}

void check_filters(const Packet& packet, Reporter& report) {
  const FilterList& list = *packet.filters();
  if (list.count == 0 && packet.whole()) {
    Breach breach = report(Rule::filter_list_empty, remaining_length_place(packet),
                           "{} lists no filter; it needs at least one", name_of(packet.type));
    if (!list.with_options) breach.cite("3.10.3-2", "3.10.3-2");
  }
  list.for_each([&](const Subscription& entry) {
    check_filter(packet, entry.filter, report);
    if (list.with_options) check_options(packet, entry, report);
  });
}

void check_text_payload(const Packet& packet, const Properties& properties, Field field, Bytes payload,
                        Reporter& report) {
  if (properties.number_or(PropertyId::payload_format, 0) != 1) return;
  if (const auto at = find_invalid_utf8(as_text(payload))) {
    report(Rule::payload_not_utf8, place_of(packet, field, payload.subspan(*at, 1)),
           "the {} is marked as text by its Payload Format Indicator, but is not UTF-8 from its byte {} on",
           noun_of(field), *at)
        .cite("", field == Field::will_payload ? "s3.1.3.2.3" : "");
  }
}

}  // namespace mqttscope
