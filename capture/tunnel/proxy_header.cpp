#include "capture/tunnel/proxy_header.h"

#include <array>
#include <charconv>

namespace mqttscope {
namespace {

using namespace std::string_view_literals;
using Status = ProxyHeader::Status;

constexpr std::string_view text_signature = "PROXY ";
constexpr std::string_view binary_signature = "\r\n\r\n\0\r\nQUIT\n"sv;

/// "PROXY TCP4 source destination source-port destination-port".
ProxyHeader parse_text(std::string_view text) {
  constexpr std::size_t longest_line = 107;
  const std::size_t end = text.substr(0, longest_line).find("\r\n");
  if (end == std::string_view::npos) return {text.size() < longest_line ? Status::incomplete : Status::absent, 0, {}};

  std::array<std::string_view, 5> words;
  std::string_view rest = text.substr(0, end);
  for (std::string_view& word : words) {
    word = rest.substr(0, rest.find(' '));
    rest.remove_prefix(word.size() < rest.size() ? word.size() + 1 : rest.size());
  }
  ProxyHeader header{Status::complete, end + 2, {}};
  std::uint16_t port = 0;
  const bool has_port = std::from_chars(words[4].begin(), words[4].end(), port).ec == std::errc();
  if (const auto address = Address::parse(words[2]); address && has_port) header.client = Endpoint{*address, port};
  return header;
}

ProxyHeader parse_binary(const HeaderView& bytes) {
  constexpr std::size_t fixed_size = 16;
  const std::size_t size = fixed_size + bytes.u16(14);
  if (bytes.size() < size) return {Status::incomplete, 0, {}};

  ProxyHeader header{Status::complete, size, {}};
  const bool relayed = bytes.u8(12) == 0x21;
  const int family = bytes.u8(13) >> 4;
  const std::size_t address_size = family == 1 ? 4 : 16;
  if (relayed && (family == 1 || family == 2) && size >= fixed_size + 2 * address_size + 4) {
    header.client = Endpoint{Address(bytes.bytes(fixed_size, address_size)), bytes.u16(fixed_size + 2 * address_size)};
  }
  return header;
}

}  // namespace

ProxyHeader parse_proxy_header(Bytes start) {
  const std::string_view text = as_text(start);
  if (text.starts_with(text_signature)) return parse_text(text);
  if (text.starts_with(binary_signature)) return parse_binary(HeaderView(start));
  const bool could_grow = text_signature.starts_with(text) || binary_signature.starts_with(text);
  return {could_grow ? Status::incomplete : Status::absent, 0, {}};
}

}  // namespace mqttscope
