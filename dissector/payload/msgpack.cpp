// MessagePack.
#include "dissector/base/text/escape.h"
#include "dissector/base/text/utf8.h"
#include "dissector/payload/formats.h"
#include "dissector/payload/item_reader.h"

namespace mqttscope {
namespace {

class MsgpackReader final : public ItemReader {
 public:
  using ItemReader::ItemReader;

 private:
  bool item() override {
    const Bytes start = rest_;
    const std::optional<std::uint64_t> first = take_number(1);
    if (!first) return false;
    const std::uint64_t code = *first;
    if (code < 0x80 || code >= 0xe0) return out_.integer(since(start), static_cast<std::int8_t>(code));
    if (code < 0xa0) return container(start, code < 0x90 ? ValueKind::map : ValueKind::list, code & 0x0f);
    if (code < 0xc0) return text(start, take(code & 0x1f));
    if (code == 0xc0) return out_.null(since(start));
    if (code == 0xc1) return out_.fail(start, "no item starts with this byte");
    if (code < 0xc4) return out_.boolean(since(start), code == 0xc3);
    if (code >= 0xd4 && code <= 0xd8) return extension(start, std::uint64_t{1} << (code - 0xd4));
    return with_argument(start, code);
  }

  /// The codes that a number follows: a length, a count or the value.
  bool with_argument(Bytes start, std::uint64_t code) {
    // Its size, for the codes from 0xc4 to 0xdf.
    constexpr std::string_view sizes = "1241244812481248.....1242424";
    const auto size = static_cast<std::size_t>(sizes[code - 0xc4] - '0');
    const std::optional<std::uint64_t> argument = take_number(size);
    if (!argument) return false;
    if (code <= 0xc6) return string(start, ValueKind::bytes, take(*argument));
    if (code <= 0xc9) return extension(start, *argument);
    if (code <= 0xcb) return real(start, *argument, size);
    if (code <= 0xcf) return out_.natural(since(start), *argument);
    if (code <= 0xd3) {
      const std::size_t spare = 64 - 8 * size;
      return out_.integer(since(start), static_cast<std::int64_t>(*argument << spare) >> spare);
    }
    if (code <= 0xdb) return text(start, take(*argument));
    return container(start, code <= 0xdd ? ValueKind::list : ValueKind::map, *argument);
  }

  /// Encoders of the first version send bytes as strings. Noise does so too, but seldom after a word.
  bool text(Bytes start, std::optional<Bytes> content) {
    if (!content) return false;
    const std::string_view letters = as_text(*content);
    if (saw_word_ && find_invalid_utf8(letters)) return out_.bytes(since(start), *content);
    saw_word_ = saw_word_ || (letters.size() > 1 && printable_ascii_prefix(letters) == letters.size());
    return string(start, ValueKind::text, content);
  }

  bool extension(Bytes start, std::uint64_t size) {
    const std::optional<Bytes> typed = take(size + 1);
    if (!typed) return false;
    const HeaderView data(typed->subspan(1));
    const auto type = static_cast<std::int8_t>(typed->front());
    if (type != -1 || (size != 4 && size != 8 && size != 12)) {
      out_.note(out_.tree().keep("extension " + std::to_string(type)));
      return out_.bytes(since(start), typed->subspan(1));
    }
    out_.note("timestamp");
    if (size == 4) return out_.natural(since(start), data.u32(0));
    const auto seconds = static_cast<std::int64_t>(size == 8 ? data.u64(0) & 0x3'ffff'ffff : data.u64(4));
    const std::uint32_t nanos = size == 8 ? data.u32(0) >> 2 : data.u32(0);
    return out_.real(since(start), static_cast<double>(seconds) + nanos / 1e9);
  }

  bool saw_word_ = false;
};

}  // namespace

bool read_msgpack(Bytes bytes, ValueWriter& out) { return MsgpackReader(bytes, out).document(); }

}  // namespace mqttscope
