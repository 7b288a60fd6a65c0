// Takes a fuzzer's input apart, and hands it to code that wants a path.
#pragma once

#include <string>

#include "capture/bytes.h"

namespace mqttscope::test::fuzz {

/// Stands between the parts of an input. Unlike a length, it stays right when a mutation grows or shrinks a part.
constexpr std::string_view part_mark = "\n@@";

/// Removes the first byte. Gives 0 if there is none.
std::uint8_t take_byte(Bytes& input);
/// Removes the first part and its mark. The copy has no spare room, so that ASan sees a read past its end.
ByteBuffer take_part(Bytes& input);

/// The path of a file in memory, which holds the bytes until the next call.
std::string path_with(Bytes content);

}  // namespace mqttscope::test::fuzz
