#include "capture/tls/certificate.h"

#include <algorithm>
#include <charconv>
#include <ctime>

#include "capture/os/calendar.h"

namespace mqttscope::tls {
namespace {

/// The content of the next DER element.
Bytes take(Bytes& rest) {
  const HeaderView view(rest);
  const std::size_t digits = view.u8(1) > 0x80 ? view.u8(1) & 0x7fU : 0;
  std::size_t size = digits == 0 ? view.u8(1) : 0;
  for (std::size_t index = 0; index < digits; ++index) size = (size << 8 | view.u8(2 + index)) & 0xffffff;
  rest = after(rest, 2 + digits + size);
  return view.bytes(2 + digits, size);
}

std::optional<Nanos> read_time(Bytes bytes) {
  std::string_view text = as_text(bytes);
  if (text.size() != 13 && text.size() != 15) return std::nullopt;
  const auto number = [&text](std::size_t digits) {
    int value = 0;
    std::from_chars(text.data(), text.data() + digits, value);
    text.remove_prefix(digits);
    return value;
  };
  std::tm time{};
  time.tm_year = text.size() == 15 ? number(4) - 1900 : (number(2) + 50) % 100 + 50;
  time.tm_mon = number(2) - 1;
  for (int* part : {&time.tm_mday, &time.tm_hour, &time.tm_min, &time.tm_sec}) *part = number(2);
  return std::clamp<Nanos>(os::time_of_utc_date(time), 0, latest_time / second) * second;
}

std::string read_name(Bytes sets) {
  constexpr std::size_t longest = 256;
  std::string name;
  while (!sets.empty() && name.size() < longest) {
    Bytes set = take(sets);
    Bytes attribute = take(set);
    const std::string_view id = as_text(take(attribute));
    const char* label = id == "\x55\x04\x03" ? "CN=" : id == "\x55\x04\x0a" ? "O=" : nullptr;
    if (label != nullptr)
      name.append(name.empty() ? "" : ", ").append(label).append(as_text(head(take(attribute), longest)));
  }
  return name;
}

}  // namespace

std::optional<TlsCertificate> read_certificate(Bytes der) {
  constexpr std::uint8_t version_tag = 0xa0;
  Bytes whole = take(der);
  Bytes fields = take(whole);
  if (HeaderView(fields).u8(0) == version_tag) take(fields);
  // The serial number, the signature algorithm and the issuer.
  for (int skipped = 0; skipped < 3; ++skipped) take(fields);
  Bytes validity = take(fields);
  const std::optional<Nanos> from = read_time(take(validity));
  const std::optional<Nanos> until = read_time(take(validity));
  if (!from || !until) return std::nullopt;
  return TlsCertificate{read_name(take(fields)), *from, *until};
}

}  // namespace mqttscope::tls
