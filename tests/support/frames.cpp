#include "tests/support/frames.h"

#include "capture/file/capture_file.h"
#include "tests/support/bytes.h"

namespace mqttscope::test {

Endpoint endpoint(std::string_view address, std::uint16_t port) { return {Address::parse(address).value(), port}; }

ByteBuffer ip_packet(const Address& source, const Address& destination, std::uint8_t protocol, Bytes payload) {
  ByteBuffer packet = from_hex(source.is_v4() ? "45 00" : "60 00 00 00");
  put(packet, payload.size() + (source.is_v4() ? 20 : 0), 2);
  if (source.is_v4()) append(packet, from_hex("0000 0000 40"));
  packet.push_back(protocol);
  append(packet, from_hex(source.is_v4() ? "0000" : "40"));
  for (const Bytes part : {source.bytes(), destination.bytes(), payload}) append(packet, part);
  return packet;
}

ByteBuffer ip_packet(const TestSegment& segment) {
  ByteBuffer tcp;
  put(tcp, segment.source.port, 2);
  put(tcp, segment.destination.port, 2);
  put(tcp, segment.sequence, 4);
  put(tcp, segment.acknowledgement, 4);
  put(tcp, 0x5000U | segment.flags, 2);
  put(tcp, 0xffff'0000'0000, 6);
  append(tcp, segment.payload);
  return ip_packet(segment.source.address, segment.destination.address, 6, tcp);
}

Frames raw_ip_frames(const std::vector<TestSegment>& segments) {
  Frames frames;
  for (const TestSegment& segment : segments) frames.push_back({ip_packet(segment), segment.time});
  return frames;
}

Frames load_frames(const std::string& path) {
  const std::unique_ptr<FrameSource> source = open_capture(path);
  Frames frames;
  for (Frame frame; source->next(frame) == ReadStatus::ready;) {
    const std::size_t cut = frame.wire_length > frame.data.size() ? frame.wire_length - frame.data.size() : 0;
    frames.push_back({ByteBuffer(frame.data.begin(), frame.data.end()), frame.time, frame.link, cut});
  }
  return frames;
}

ByteBuffer pcap_file(const Frames& frames) {
  ByteBuffer file = from_hex("d4c3b2a1 0200 0400 00000000 00000000 00000400");
  const auto put32 = [&](auto value) { put(file, static_cast<std::uint64_t>(value), 4, ByteOrder::little); };
  put32(frames.empty() ? LinkType::raw : frames.front().link);
  for (const TestFrame& frame : frames) {
    put32(frame.time / second);
    put32(frame.time % second / microsecond);
    put32(frame.data.size());
    put32(frame.data.size() + frame.cut);
    append(file, frame.data);
  }
  return file;
}

ReadStatus MemorySource::next(Frame& frame) {
  if (next_ == frames_.size()) return ReadStatus::end;
  const TestFrame& stored = frames_[next_++];
  frame = Frame();
  frame.number = next_;
  frame.time = stored.time;
  frame.data = stored.data;
  frame.wire_length = static_cast<std::uint32_t>(stored.data.size() + stored.cut);
  frame.link = stored.link;
  return ReadStatus::ready;
}

}  // namespace mqttscope::test
