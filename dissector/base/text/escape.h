// Captured text is hostile. These functions make any bytes safe for the place that they go to.
#pragma once

#include <string>
#include <string_view>

#include "capture/bytes.h"
#include "dissector/base/text/phrase.h"

namespace mqttscope {

/// For a screen: control characters, characters that reorder or hide text, and bytes that are not UTF-8 become
/// `\n`, `\x1b` or `\u202e`.
void append_printable(std::string& out, std::string_view text);
/// The same, cut after `limit` bytes with an ellipsis.
std::string printable(std::string_view text, std::size_t limit = std::string::npos);
/// The same in double quotes, short enough for a sentence.
std::string quote(std::string_view text);

/// Bytes that are not UTF-8 become U+FFFD.
std::string as_valid_utf8(std::string_view text);
/// With its quotes. Bytes that are not UTF-8 become U+FFFD.
void append_json_string(std::string& out, std::string_view text);
/// As a string of the filter language, with its quotes.
std::string filter_string(std::string_view bytes);
/// For XML and HTML, in content or in an attribute. Keeps line breaks.
std::string escape_markup(std::string_view text);

void append_hex(std::string& out, Bytes bytes, std::string_view separator = "");
std::string hex(Bytes bytes, std::string_view separator = "");

/// Text if the bytes look like text, and hex if not; at most about `limit` characters.
std::string preview(Bytes bytes, std::size_t limit);

/// "1 packet", "12,345 packets". A catalogue is asked for "{} packet" or "{} packets".
Phrase count_of(std::uint64_t count, std::string_view noun);
std::string with_commas(std::uint64_t number);

}  // namespace mqttscope
