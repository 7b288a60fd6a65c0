// Seeds for the targets of packets and payloads.
#include <set>

#include "dissector/mqtt/decoder.h"
#include "dissector/mqtt/varint.h"
#include "dissector/payload/choices.h"
#include "tests/fuzz/seeds/material.h"
#include "tests/fuzz/seeds/seeds.h"
#include "tests/fuzz/targets/input.h"
#include "tests/fuzz/targets/targets.h"
#include "tests/support/bytes.h"
#include "tests/support/dissection.h"
#include "tests/support/files.h"

namespace mqttscope::test::fuzz {
namespace {

/// Those of the samples and the examples, with one for each type and size.
std::vector<std::pair<Version, ByteBuffer>> known_packets() {
  std::vector<std::pair<Version, ByteBuffer>> packets;
  std::set<std::tuple<Version, std::uint8_t, std::size_t>> seen;
  const auto add = [&](Version version, const ByteBuffer& bytes) {
    if (!bytes.empty() && seen.emplace(version, bytes[0], bytes.size()).second) packets.emplace_back(version, bytes);
  };
  for (const std::string& path : captures_in(source_path("samples"))) {
    for (const SeenRow& row : dissect_file(path).packets()) add(row.version, row.bytes);
  }
  for (const auto& [text, version, variant] : example_scripts()) {
    for (const ScriptStep& step : read_script(text, version, variant)) add(version, step.bytes);
  }
  return packets;
}

std::string delimited(int number, const std::string& content) {
  ByteBuffer field{static_cast<std::uint8_t>(number << 3 | 2)};
  append_varint(field, static_cast<std::uint32_t>(content.size()));
  return std::string(as_text(field)) + content;
}

std::string small_number(int number, int value) { return {static_cast<char>(number << 3), static_cast<char>(value)}; }

/// The message p.M has a field of each type, whose number is the type's; and then a map and packed numbers.
std::string descriptor_set() {
  constexpr int repeated = 3;
  const auto field = [](int number, ProtoType type, int label, const std::string& type_name) {
    return delimited(2, delimited(1, 'f' + std::to_string(number)) + small_number(3, number) + small_number(4, label) +
                            small_number(5, static_cast<int>(type)) + delimited(6, type_name));
  };
  std::string message = delimited(1, "M");
  for (int number = 1; number <= static_cast<int>(ProtoType::sint64); ++number) {
    const auto type = static_cast<ProtoType>(number);
    message += field(number, type, number % 2 == 0 ? repeated : 1, type == ProtoType::enumeration ? ".p.M.E" : ".p.M");
  }
  message += field(19, ProtoType::message, repeated, ".p.M.Entry");
  message += delimited(3, delimited(1, "Entry") + field(1, ProtoType::string, 1, "") +
                              field(2, ProtoType::message, 1, ".p.M") + delimited(7, small_number(7, 1)));
  message += delimited(4, delimited(1, "E") + delimited(2, delimited(1, "ON") + small_number(2, 1)));
  return delimited(1, delimited(2, "p") + delimited(4, message));
}

}  // namespace

Seeds mqtt_seeds() {
  Seeds seeds;
  for (const auto& [version, bytes] : known_packets()) {
    seeds.push_back(seed_of({static_cast<std::size_t>(version) - 2, seeds.size(), seeds.size()}, head(bytes, 500)));
  }
  for (const std::string& literal : literals_in("tests/dissector/mqtt/decoder_test.cpp")) {
    seeds.push_back(seed_of({0, seeds.size(), 0}, bytes_spelled_by(literal)));
  }
  return seeds;
}

Seeds payload_seeds() {
  Seeds seeds;
  const auto add = [&](std::size_t flags, Bytes payload, std::initializer_list<std::string_view> parts) {
    ByteBuffer seed = seed_of({flags, seeds.size(), seeds.size() % 7}, payload);
    for (const std::string_view part : parts) {
      append(seed, as_bytes(part_mark));
      append(seed, as_bytes(part));
    }
    seeds.push_back(std::move(seed));
  };
  for (const auto& [version, bytes] : known_packets()) {
    const Packet packet = decode(bytes, version);
    const Publish* publish = packet.publish();
    if (publish != nullptr && publish->payload.size() > 4) add(0, publish->payload, {publish->topic});
  }
  for (const char* test : {"formats", "paths", "protobuf", "sparkplug"}) {
    for (const std::string& literal : literals_in("tests/dissector/payload/" + std::string(test) + "_test.cpp")) {
      const std::string_view format = payload_format_names()[seeds.size() % payload_format_names().size()];
      add(0, bytes_spelled_by(literal), {"t"});
      add(seeds.size() / 3 % 8, bytes_spelled_by(literal), {"t", format});
    }
  }
  const ByteBuffer message = from_hex(
      "09 000000000000f03f 12 04 0000803f 18 7f 22 02 0102 40 01 4a 02 'hi' 53 18 01 54 5a 02 7001 88 01 03"
      "9a 01 07 0a 01 'k' 12 02 1801");
  add(0, message, {"t", "#=protobuf:M", "", descriptor_set()});
  add(payload_flag::gzip, message, {"t", "", "application/x-protobuf; proto=p.M", descriptor_set()});
  add(0, from_hex("a1 61 'a' 82 01 f9 3c00"), {"t", "", "application/senml+cbor"});
  return seeds;
}

}  // namespace mqttscope::test::fuzz
