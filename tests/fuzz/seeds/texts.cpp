// Seeds for the targets that read text.
#include <set>

#include "dissector/base/fields/field.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/text_file.h"
#include "dissector/report/row_printer.h"
#include "tests/fuzz/seeds/material.h"
#include "tests/fuzz/seeds/seeds.h"
#include "tests/fuzz/targets/targets.h"
#include "tests/support/files.h"
#include "tests/support/frames.h"

namespace mqttscope::test::fuzz {

Seeds filter_seeds() {
  std::vector<std::string> filters =
      split(read_text_file(source_path("tests/dissector/filter/tshark_filters.txt")), '\n');
  for (const char* test : {"filter/filter_test.cpp", "payload/paths_test.cpp", "payload/sparkplug_test.cpp"}) {
    for (std::string& literal : literals_in("tests/dissector/" + std::string(test))) filters.push_back(literal);
  }
  for (const FieldInfo& field : all_fields()) filters.push_back(std::string(field.name) + " == 1");
  Seeds seeds;
  for (const std::string& filter : filters) {
    seeds.push_back(seed_of({seeds.size(), 0}, as_bytes(filter)));
    if (seeds.size() % 4 == 0) seeds.push_back(seed_of({0, 0x80 + seeds.size() % 3}, as_bytes(filter)));
    if (filter.ends_with(']')) seeds.push_back(seed_of({seeds.size(), UINT8_MAX}, as_bytes(filter)));
  }
  return seeds;
}

Seeds text_seeds() {
  Seeds seeds;
  const auto add = [&](TextKind kind, std::string_view text) {
    seeds.push_back(seed_of({static_cast<std::size_t>(kind)}, as_bytes(text)));
  };
  for (const std::string& literal : literals_in("tests/app/decode_test.cpp")) add(TextKind::bytes, literal);
  std::string dump;
  append_hex_dump(dump, load_frames(source_path("samples/mqtt311.pcap")).at(3).data);
  add(TextKind::bytes, dump);
  add(TextKind::bytes,
      "0000000 2e30 0100 6161 6161 6161 6161 6161 6161\n0000010 6161 6161 6161 6161 6161 6161 6161 6161\n*\n0000030\n");
  add(TextKind::bytes, "\t0x0000:  3007 0003 612f 620a 69                   0...a/b.i\n");
  add(TextKind::bytes, std::string_view("\xff\xfe\x63\0\x30\0\x30\0\x30\0", 10));

  std::set<std::string> words;
  for (const auto& [text, version, variant] : example_scripts()) {
    for (const ScriptStep& step : read_script(text, version, variant)) {
      if (step.text.size() > 200 || !words.insert(step.text).second) continue;
      add(version == Version::v5 ? TextKind::words_v5 : TextKind::words_v311, step.text);
    }
  }
  for (const std::string& text : literals_in("tests/dissector/mqtt/encoder_test.cpp")) add(TextKind::words_v5, text);

  for (const std::string label : {"CLIENT_RANDOM", "CLIENT_TRAFFIC_SECRET_0", "SERVER_HANDSHAKE_TRAFFIC_SECRET"}) {
    add(TextKind::key_log, "# keys\r\n" + label + ' ' + std::string(64, '0') + ' ' + std::string(96, 'a') + '\n');
  }
  add(TextKind::policy,
      "version = 1\nfail_on = \"warning\"\nonly = \"client\"\nmax-findings = 5\nignore = [\"client-id-unportable\"]\n"
      "[rules]\nMQTT-3.3.1-4 = \"note\"\n\"broker\" = 'ignore'\n");
  for (const std::string& literal : literals_in("tests/app/validate_test.cpp")) {
    if (literal.find(" = ") != std::string::npos) add(TextKind::policy, literal);
    if (literal.starts_with('{')) add(TextKind::baseline, literal);
  }
  for (const std::string list : {R"("baseline":1,"accepted")", R"("findings")"}) {
    add(TextKind::baseline, '{' + list + R"(:[{"rule":"publish-qos-3","sender":"client","client_id":"pump-*a**7"}]})");
  }
  for (const char* search : {"\x03plant", "\x01\x33\x30 07", "\x02(temp|hum)[a-z]*\\d{1,3}$"})
    add(TextKind::search, search);
  return seeds;
}

}  // namespace mqttscope::test::fuzz
