// Bytes as people find them in logs, dumps and source code.
#pragma once

#include <optional>
#include <vector>

#include "capture/bytes.h"

namespace mqttscope {

/// Every reading of the text, the likeliest first: "16 12" could be hex or decimal, and "beef" hex or base64.
/// Throws InputError, which names what is wrong, if there is none.
std::vector<ByteBuffer> read_byte_notation(std::string_view text);

/// Lines with an offset and perhaps a text column, as from xxd, hexdump, od, tcpdump -X or Wireshark. Nothing if the
/// text is no such dump. Throws InputError if it is one with a line missing.
std::optional<ByteBuffer> read_hex_dump(std::string_view text);

/// An even number of hex digits, and nothing else.
std::optional<ByteBuffer> read_hex_digits(std::string_view digits);

}  // namespace mqttscope
