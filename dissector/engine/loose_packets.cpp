#include "dissector/engine/loose_packets.h"

#include "capture/net/frame_decoder.h"
#include "dissector/base/text/byte_notation.h"
#include "dissector/base/text/text_file.h"
#include "dissector/base/text/utf8.h"
#include "dissector/check/packet_rules.h"
#include "dissector/mqtt/decoder.h"
#include "dissector/mqtt/framing/evidence.h"
#include "dissector/mqtt/varint.h"

namespace mqttscope {
namespace {

/// All that is left, if the length cannot be read.
Bytes first_packet(Bytes bytes) { return declared_size(bytes) == 0 ? bytes : head(bytes, declared_size(bytes)); }

/// 2 for whole packets of a correct sender, 1 for whole packets, 0 for anything else.
int likeness(Bytes bytes) {
  constexpr std::size_t most_weighed = 4096;
  int result = 2;
  for (std::size_t count = 0; !bytes.empty(); ++count) {
    const std::size_t size = declared_size(bytes);
    if (size == 0 || size > bytes.size()) return 0;
    if (count < most_weighed && weigh(bytes, std::nullopt).verdict != Evidence::Verdict::ordinary) result = 1;
    bytes = bytes.subspan(size);
  }
  return result;
}

/// Wireshark and tcpdump dump whole frames.
Bytes without_headers(Bytes bytes) {
  if (likeness(bytes) == 2) return bytes;
  std::vector<Layer> layers;
  for (const LinkType link :
       {LinkType::ethernet, LinkType::raw, LinkType::linux_sll, LinkType::linux_sll2, LinkType::null}) {
    Frame frame;
    frame.data = bytes;
    frame.link = link;
    list_layers(frame, layers);
    if (layers.empty() || layers.back().protocol != Protocol::tcp) continue;
    const Bytes payload =
        head(after(bytes, layers.back().offset + layers.back().header_size), layers.back().payload_size);
    if (payload.empty()) throw InputError("this is a TCP segment with no payload");
    return payload;
  }
  return bytes;
}

/// Legal 5.0 packets are often legal in 3.1.1 too, and then the evidence decides.
Version guess_version(Bytes bytes) {
  std::int64_t lean = 0;
  for (; !bytes.empty(); bytes = after(bytes, first_packet(bytes).size())) {
    const Packet as_v311 = decode(bytes, Version::v311);
    const Connect* connect = as_v311.connect();
    if (connect != nullptr && connect->level_is_known()) return as_v311.version;
    const Packet as_v5 = decode(bytes, Version::v5);
    // A faulty packet is no evidence for `weigh`, but still has the layout of one version.
    const bool has_v5_layout = as_v5.whole() && (as_v311.malformed() || as_v5.properties.present != 0);
    lean += has_v5_layout ? decisive_lean : weigh(bytes, std::nullopt).v5_lean;
  }
  return lean > 0 ? Version::v5 : Version::v311;
}

}  // namespace

ByteBuffer packets_in_text(std::string_view text) {
  const std::string normal = normalise_text(text);
  const bool is_raw = !looks_like_text(normal) || (find_invalid_utf8(normal) && likeness(as_bytes(text)) > 0) ||
                      (text.size() == 2 && likeness(as_bytes(text)) == 2);
  std::vector<ByteBuffer> readings{ByteBuffer(text.begin(), text.end())};
  if (!is_raw) readings = read_byte_notation(normal);
  Bytes best = without_headers(readings.front());
  for (const ByteBuffer& reading : std::span(readings).subspan(1)) {
    if (likeness(reading) > likeness(best)) best = reading;
  }
  return {best.begin(), best.end()};
}

void for_each_loose_packet(Bytes bytes, const LooseOptions& options, const std::function<void(const Row&)>& visit) {
  const Frame frame;
  const ConnectionInfo connection;
  Reporter report;
  Row row;
  row.frame = &frame;
  row.connection = &connection;
  row.payloads = options.payloads.get();
  row.version = options.version ? *options.version : guess_version(bytes);
  row.inferred.version = !options.version;
  for (; !bytes.empty(); bytes = after(bytes, row.bytes.size()), ++row.number) {
    row.bytes = first_packet(bytes);
    row.length = row.bytes.size();
    const Packet packet = decode(row.bytes, row.version);
    if (const Connect* connect = packet.connect(); connect != nullptr && connect->level_is_known()) {
      row.version = packet.version;
      row.inferred.version = false;
    }
    row.packet = &packet;
    row.sender = options.sender.value_or(sole_sender(packet.type, row.version).value_or(Side::client));
    row.topic = packet.publish() != nullptr ? packet.publish()->topic : "";
    report.start(row);
    check_packet(packet, options.sender, report);
    for (Finding& finding : report.findings()) {
      finding.frame = finding.connection = std::nullopt;
      finding.sender = options.sender ? options.sender : sole_sender(packet.type, row.version);
    }
    row.findings = report.findings();
    visit(row);
  }
}

}  // namespace mqttscope
