#include "tests/support/capture_formats.h"

#include <map>

#include "tests/support/bytes.h"

namespace mqttscope::test {
namespace {

struct Writer {
  ByteOrder order;
  ByteBuffer bytes{};

  template <typename Integer>
  Writer& number(Integer value, int size) {
    put(bytes, static_cast<std::uint64_t>(value), size, order);
    return *this;
  }
  Writer& padded(Bytes data) {
    append(bytes, data);
    bytes.resize(align4(bytes.size()));
    return *this;
  }
  void block(std::uint32_t type, const Writer& body) {
    number(type, 4).number(body.bytes.size() + 12, 4).padded(body.bytes).number(body.bytes.size() + 12, 4);
  }
};

std::uint64_t ticks_of(Nanos time, const PcapngDialect& dialect) {
  std::int64_t per_second = 1;
  for (int count = dialect.resolution & 0x7f; count > 0; --count) per_second *= dialect.resolution > 0x7f ? 2 : 10;
  return static_cast<std::uint64_t>((time / second - dialect.offset_seconds) * per_second +
                                    time % second / microsecond * per_second / (second / microsecond));
}

}  // namespace

ByteBuffer pcap_file(const Frames& frames, const PcapDialect& dialect) {
  Writer file{dialect.order};
  file.number(dialect.magic, 4).number(2, 2).number(4, 2).number(0, 8).number(65535, 4).number(frames.at(0).link, 4);
  for (const TestFrame& frame : frames) {
    file.number(frame.time / second, 4).number(frame.time % second / dialect.tick, 4);
    file.number(frame.data.size(), 4).number(frame.data.size() + frame.cut, 4);
    // An interface index, a protocol and a packet type.
    Writer extra{dialect.order};
    extra.number(2, 4).number(0x0800, 2).number(4, 1).bytes.resize(dialect.extra_header);
    append(file.bytes, extra.bytes);
    append(file.bytes, frame.data);
  }
  return file.bytes;
}

ByteBuffer pcapng_section(const Frames& frames, const PcapngDialect& dialect) {
  Writer file{dialect.order};
  file.block(0x0a0d0d0a, Writer{dialect.order}.number(0x1a2b3c4d, 4).number(1, 2).number(0, 2).number(-1, 8));
  // An empty name resolution block, which a reader must step over.
  file.block(4, Writer{dialect.order}.number(0, 4));
  std::map<LinkType, std::size_t> interfaces;
  for (const TestFrame& frame : frames) {
    const auto [interface, is_new] = interfaces.try_emplace(frame.link, interfaces.size());
    if (is_new) {
      Writer description{dialect.order};
      description.number(frame.link, 2).number(0, 2).number(65535 + interface->second, 4);
      description.number(9, 2).number(1, 2).padded({&dialect.resolution, 1});
      if (dialect.offset_seconds != 0) description.number(14, 2).number(8, 2).number(dialect.offset_seconds, 8);
      file.block(1, description.number(0, 4));
    }
    Writer body{dialect.order};
    if (dialect.block_type != 3) {
      const std::uint64_t ticks = ticks_of(frame.time, dialect);
      body.number(interface->second, dialect.block_type == 2 ? 2 : 4).padded({});
      body.number(ticks >> 32, 4).number(ticks, 4).number(frame.data.size(), 4);
    }
    body.number(frame.data.size() + frame.cut, 4).padded(frame.data);
    if (!dialect.comment.empty()) {
      body.number(1, 2).number(dialect.comment.size(), 2).padded(as_bytes(dialect.comment)).number(0, 4);
    }
    file.block(dialect.block_type, body);
  }
  return file.bytes;
}

}  // namespace mqttscope::test
