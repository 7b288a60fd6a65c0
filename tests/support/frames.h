// Frames in memory: built from segments, or loaded from a file.
#pragma once

#include <string>

#include "capture/frame.h"
#include "capture/net/segment.h"

namespace mqttscope::test {

struct TestFrame {
  ByteBuffer data;
  Nanos time = 0;
  LinkType link = LinkType::raw;
  std::size_t cut = 0;  ///< Bytes that the snap length took.
};
using Frames = std::vector<TestFrame>;

/// A TCP segment that owns its payload.
struct TestSegment {
  Endpoint source;
  Endpoint destination;
  std::uint32_t sequence = 0;
  std::uint32_t acknowledgement = 0;
  std::uint8_t flags = tcp_flag::ack;
  ByteBuffer payload;
  Nanos time = 0;
};

Endpoint endpoint(std::string_view address, std::uint16_t port);

/// IPv4 or IPv6, by the addresses. The checksums are 0.
ByteBuffer ip_packet(const Address& source, const Address& destination, std::uint8_t protocol, Bytes payload);
ByteBuffer ip_packet(const TestSegment& segment);
Frames raw_ip_frames(const std::vector<TestSegment>& segments);

Frames load_frames(const std::string& path);
/// With the link type of the first frame.
ByteBuffer pcap_file(const Frames& frames);

class MemorySource final : public FrameSource {
 public:
  explicit MemorySource(const Frames& frames) : frames_(frames) {}
  ReadStatus next(Frame& frame) override;

 private:
  const Frames& frames_;
  std::size_t next_ = 0;
};

}  // namespace mqttscope::test
