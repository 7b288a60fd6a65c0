// CBOR (RFC 8949).
#include <cmath>

#include "dissector/payload/formats.h"
#include "dissector/payload/item_reader.h"

namespace mqttscope {
namespace {

enum class Major : std::uint8_t { natural, negative, bytes, text, list, map, tag, simple };

struct Head {
  Major major;
  std::uint8_t info;
  std::optional<std::uint64_t> argument;  ///< None for an indefinite length.
};

double half_float(std::uint64_t bits) {
  const int exponent = bits >> 10 & 0x1f;
  const auto fraction = static_cast<double>(bits & 0x3ff);
  double size = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 1024, exponent - 25);
  if (exponent == 0x1f) size = fraction == 0 ? HUGE_VAL : std::nan("");
  return (bits & 0x8000) != 0 ? -size : size;
}

class CborReader final : public ItemReader {
 public:
  using ItemReader::ItemReader;

 private:
  std::optional<Head> head() {
    const Bytes start = rest_;
    const std::optional<std::uint64_t> first = take_number(1);
    if (!first) return std::nullopt;
    Head result{static_cast<Major>(*first >> 5), static_cast<std::uint8_t>(*first & 0x1f), *first & 0x1f};
    if (result.info < 24) return result;
    if (result.info < 28) {
      result.argument = take_number(std::size_t{1} << (result.info - 24));
      return result.argument ? std::optional(result) : std::nullopt;
    }
    result.argument.reset();
    if (result.info == 31 && result.major >= Major::bytes && result.major <= Major::map) return result;
    out_.fail(start, "no item starts with this byte");
    return std::nullopt;
  }

  bool item() override {
    const Bytes start = rest_;
    std::optional<Head> next = head();
    std::optional<std::uint64_t> tag;
    for (; next && next->major == Major::tag; next = head()) tag = next->argument;
    if (!next) return false;
    if (tag) out_.note(out_.tree().keep("tag " + std::to_string(*tag)));
    const std::uint64_t argument = next->argument.value_or(0);
    switch (next->major) {
      case Major::natural: return out_.natural(since(start), argument);
      case Major::negative:
        if (argument > INT64_MAX) return out_.real(since(start), -1 - static_cast<double>(argument));
        return out_.integer(since(start), -1 - static_cast<std::int64_t>(argument));
      case Major::bytes: return string(start, ValueKind::bytes, content(*next));
      case Major::text: return string(start, ValueKind::text, content(*next));
      case Major::list: return container(start, ValueKind::list, next->argument);
      case Major::map: return container(start, ValueKind::map, next->argument);
      default: return simple(start, next->info, argument);
    }
  }

  std::optional<Bytes> content(const Head& string) {
    if (string.argument) return take(*string.argument);
    std::string joined;
    while (!take_break()) {
      const Bytes start = rest_;
      const std::optional<Head> chunk = head();
      if (!chunk) return std::nullopt;
      if (chunk->major != string.major || !chunk->argument) {
        out_.fail(start, "a piece of a string is of another type");
        return std::nullopt;
      }
      const std::optional<Bytes> piece = take(*chunk->argument);
      if (!piece) return std::nullopt;
      joined += as_text(*piece);
    }
    return as_bytes(out_.tree().keep(std::move(joined)));
  }

  bool simple(Bytes start, std::uint8_t info, std::uint64_t argument) {
    switch (info) {
      case 20:
      case 21: return out_.boolean(since(start), info == 21);
      case 23: out_.note("undefined"); [[fallthrough]];
      case 22: return out_.null(since(start));
      case 25: return out_.real(since(start), half_float(argument));
      case 26: return real(start, argument, 4);
      case 27: return real(start, argument, 8);
      default: out_.note("simple value"); return out_.natural(since(start), argument);
    }
  }
};

}  // namespace

bool read_cbor(Bytes bytes, ValueWriter& out) { return CborReader(bytes, out).document(); }

}  // namespace mqttscope
