#include "capture/tcp/greeting.h"

#include <array>

namespace mqttscope {
namespace {

using namespace std::string_view_literals;

struct Opening {
  std::string_view bytes;
  Greeting greeting;
};

constexpr std::array openings{
    Opening{"\x16\x03\x00"sv, Greeting::tls}, Opening{"\x16\x03\x01", Greeting::tls},
    Opening{"\x16\x03\x02", Greeting::tls},   Opening{"\x16\x03\x03", Greeting::tls},
    Opening{"GET ", Greeting::http},          Opening{"POST ", Greeting::http},
    Opening{"PUT ", Greeting::http},          Opening{"HEAD ", Greeting::http},
    Opening{"DELETE ", Greeting::http},       Opening{"OPTIONS ", Greeting::http},
    Opening{"PATCH ", Greeting::http},        Opening{"PRI * HTTP/2", Greeting::http},
    Opening{"HTTP/1.", Greeting::http},       Opening{"SSH-2.0", Greeting::ssh},
    Opening{"SSH-1.", Greeting::ssh},         Opening{"CONNECT ", Greeting::http},
};

constexpr auto opens_one = [] {
  std::array<bool, 256> table{};
  for (const Opening& opening : openings) table[static_cast<std::uint8_t>(opening.bytes[0])] = true;
  return table;
}();

}  // namespace

Greeting recognise_greeting(Bytes start) {
  const std::string_view text = as_text(start);
  if (!start.empty() && !opens_one[start[0]]) return Greeting::unknown;
  Greeting result = Greeting::unknown;
  for (const Opening& opening : openings) {
    if (text.starts_with(opening.bytes)) return opening.greeting;
    if (opening.bytes.starts_with(text)) result = Greeting::incomplete;
  }
  return result;
}

bool is_tls_records(Bytes bytes) {
  constexpr std::size_t header_size = 5;
  for (HeaderView record(bytes); as_text(bytes).starts_with("\x17\x03\x03"); record = HeaderView(bytes)) {
    const std::size_t size = header_size + record.u16(3);
    if (size >= bytes.size()) return size == bytes.size();
    bytes = bytes.subspan(size);
  }
  return false;
}

}  // namespace mqttscope
