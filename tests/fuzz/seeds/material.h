// What seeds are made of.
#pragma once

#include "dissector/check/examples/script.h"

namespace mqttscope::test::fuzz {

/// The string literals of a source file of the project, so that each case of a test is a seed as well.
std::vector<std::string> literals_in(const std::string& source);
/// The bytes that a literal spells for `from_hex`, or else its own.
ByteBuffer bytes_spelled_by(const std::string& literal);

struct ExampleScript {
  std::string_view text;
  Version version;
  Variant variant;
};
/// The example of each rule, in 5.0 and in an earlier version.
std::vector<ExampleScript> example_scripts();

/// The settings, which are cut to a byte each, and then the content.
ByteBuffer seed_of(std::initializer_list<std::size_t> settings, Bytes content);

}  // namespace mqttscope::test::fuzz
