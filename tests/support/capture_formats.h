// Writes frames in each dialect of pcap and pcapng.
#pragma once

#include "tests/support/frames.h"

namespace mqttscope::test {

struct PcapDialect {
  std::uint32_t magic = 0xa1b2c3d4;
  ByteOrder order = ByteOrder::little;
  Nanos tick = microsecond;
  std::size_t extra_header = 0;  ///< Bytes that patched versions of tcpdump added to each record.
};
ByteBuffer pcap_file(const Frames& frames, const PcapDialect& dialect);

struct PcapngDialect {
  ByteOrder order = ByteOrder::little;
  std::uint8_t resolution = 6;
  std::uint32_t block_type = 6;  ///< Enhanced; 3 is simple and 2 obsolete.
  std::string_view comment{};
  std::int64_t offset_seconds = 0;
};
/// One section, with an interface for each link type. Several sections make a file too.
ByteBuffer pcapng_section(const Frames& frames, const PcapngDialect& dialect = {});

}  // namespace mqttscope::test
