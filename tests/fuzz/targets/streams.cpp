// The targets that run the whole pipeline: from a file, or from segments that carry MQTT bare or wrapped.
#include "capture/file/capture_file.h"
#include "tests/fuzz/targets/compress.h"
#include "tests/fuzz/targets/consumers.h"
#include "tests/fuzz/targets/input.h"
#include "tests/fuzz/targets/segment_script.h"
#include "tests/fuzz/targets/targets.h"
#include "tests/fuzz/targets/tls_sealer.h"
#include "tests/support/bytes.h"

namespace mqttscope::test::fuzz {
namespace {

ByteBuffer websocket_frame_of(const Step& step) {
  constexpr std::uint8_t compressed = 0x40;
  const ByteBuffer payload = (step.wrapping & compressed) != 0 ? as_deflated_message(step.payload) : step.payload;
  const std::size_t size = payload.size();
  const ByteBuffer mask = step.side == Side::client ? ByteBuffer{0x37, 0xfa, 0x21, 0x3d} : ByteBuffer();
  ByteBuffer frame{step.wrapping};
  put(frame, (mask.empty() ? 0 : 0x80) | (size < 126 ? size : (size <= UINT16_MAX ? 126 : 127)), 1);
  if (size >= 126) put(frame, size, size <= UINT16_MAX ? 2 : 8);
  append(frame, mask);
  for (std::size_t at = 0; at < size; ++at) put(frame, payload[at] ^ (mask.empty() ? 0U : mask[at % 4]), 1);
  return frame;
}

}  // namespace

void run_capture(Bytes input) {
  const std::string path = path_with(input);
  // The choices come from the end of the file, so that an input opens in the product as it is.
  const HeaderView end(input.last(std::min<std::size_t>(input.size(), 2)));
  consume([&] { return open_capture(path); }, {}, end.u8(0), end.u8(1));
}

void run_pipeline(Bytes input) { run_script(input, {}); }

void run_websocket(Bytes input) { run_script(input, {.port = 8080, .wrap = websocket_frame_of}); }

void run_tls(Bytes input) {
  TlsSealer sealer;
  run_script(input, {standard_tls_port, [&](const Step& step) { return sealer.record_of(step); }, sample_tls().keys});
}

}  // namespace mqttscope::test::fuzz
