#include "tests/fuzz/seeds/material.h"

#include <set>

#include "dissector/base/text/text_file.h"
#include "dissector/check/examples/examples.h"
#include "tests/support/bytes.h"
#include "tests/support/files.h"

namespace mqttscope::test::fuzz {
namespace {

/// `at` goes from the opening quote to the closing one. Escapes other than the commonest stay as they are written.
std::string ordinary_literal(const std::string& code, std::size_t& at) {
  constexpr std::string_view escapes = "nrt\"\\";
  constexpr std::string_view meanings = "\n\r\t\"\\";
  std::string text;
  while (++at < code.size() && code[at] != '"' && code[at] != '\n') {
    const std::size_t escape = code[at] == '\\' ? escapes.find(code[at + 1]) : std::string_view::npos;
    text += escape == std::string_view::npos ? code[at] : meanings[escape];
    if (escape != std::string_view::npos) ++at;
  }
  return text;
}

std::string raw_literal(const std::string& code, std::size_t& at) {
  const std::size_t start = code.find('(', at) + 1;
  const std::string closing = ')' + code.substr(at + 1, start - at - 2) + '"';
  const std::size_t end = std::min(code.find(closing, start), code.size());
  at = end + closing.size() - 1;
  return code.substr(start, end - start);
}

}  // namespace

std::vector<std::string> literals_in(const std::string& source) {
  const std::string code = read_text_file(source_path(source));
  std::set<std::string> literals;
  for (std::size_t at = code.find('"', 1); at != std::string::npos; at = code.find('"', at + 1)) {
    literals.insert(code[at - 1] == 'R' ? raw_literal(code, at) : ordinary_literal(code, at));
  }
  return {literals.begin(), literals.end()};
}

ByteBuffer bytes_spelled_by(const std::string& literal) {
  bool quoted = false;
  std::size_t digits = 0;
  for (const char letter : literal) {
    if (letter == '\'') quoted = !quoted;
    if (quoted || letter == '\'' || letter == ' ') continue;
    if (std::isxdigit(static_cast<unsigned char>(letter)) == 0) return {literal.begin(), literal.end()};
    ++digits;
  }
  return quoted || digits % 2 != 0 ? ByteBuffer(literal.begin(), literal.end()) : from_hex(literal);
}

std::vector<ExampleScript> example_scripts() {
  std::vector<ExampleScript> scripts;
  for (const RuleInfo& rule : all_rules()) {
    const Example& example = example_of(rule.rule);
    if (!example.culprit) continue;
    for (const Version version : {Version::v5, rule.applies_to(Version::v311) ? Version::v311 : Version::v31}) {
      if (!rule.applies_to(version)) continue;
      scripts.push_back({example.text, version, Variant::bad});
      if (version == Version::v5) scripts.push_back({example.text, version, Variant::good});
    }
  }
  return scripts;
}

ByteBuffer seed_of(std::initializer_list<std::size_t> settings, Bytes content) {
  ByteBuffer seed;
  for (const std::size_t setting : settings) put(seed, setting, 1);
  append(seed, content);
  return seed;
}

}  // namespace mqttscope::test::fuzz
