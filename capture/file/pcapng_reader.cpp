// Reads pcapng: any number of sections and interfaces, each with its own byte order, link type and clock.
#include <cmath>
#include <utility>

#include "capture/file/pcapng_format.h"
#include "capture/file/record_reader.h"

namespace mqttscope {
namespace {

constexpr std::size_t block_overhead = 12;
constexpr std::size_t max_interfaces = 65536;

struct Interface {
  LinkType link = LinkType::ethernet;
  std::uint32_t snap_length = 0;
  std::uint8_t resolution = 6;
  Nanos whole_tick = microsecond;  ///< 0 unless a tick is a whole number of nanoseconds.
  std::int64_t offset_seconds = 0;
  std::uint64_t dropped = 0;

  void set_resolution(std::uint8_t code) {
    resolution = code;
    whole_tick = code <= 9 ? 1 : 0;
    for (int digit = code; digit < 9; ++digit) whole_tick *= 10;
  }

  Nanos time_of(std::uint64_t ticks) const {
    Nanos time = 0;
    if (whole_tick != 0 && offset_seconds == 0 && !__builtin_mul_overflow(ticks, whole_tick, &time)) {
      return time < latest_time ? time : latest_time;
    }
    return scaled_time_of(ticks);
  }

  [[gnu::noinline]] Nanos scaled_time_of(std::uint64_t ticks) const {
    const long double per_second = std::pow((resolution & 0x80) != 0 ? 2.0L : 10.0L, resolution & 0x7f);
    const long double exact = ticks * (second / per_second) + static_cast<long double>(offset_seconds) * second;
    if (exact <= 0) return 0;
    return exact < latest_time ? std::llround(exact) : latest_time;
  }
};

class PcapngReader final : public RecordReader {
 public:
  ReadStatus next(InputBuffer& input, Frame& frame) override {
    return take_plain_packet(input, frame) ? ReadStatus::ready : take_any(input, frame);
  }

  std::uint64_t dropped_frames() const override {
    std::uint64_t total = dropped_in_earlier_sections_;
    for (const Interface& interface : interfaces_) total += interface.dropped;
    return total;
  }

  std::string take_tls_secrets() override { return std::exchange(secrets_, {}); }

 private:
  /// The usual case: a sound packet block is at hand, little-endian and with no options. False, with no effect,
  /// otherwise.
  bool take_plain_packet(InputBuffer& input, Frame& frame) {
    constexpr std::size_t data_offset = 28;
    const Bytes bytes = input.available();
    if (bytes.size() < data_offset || order_ != ByteOrder::little) return false;
    const HeaderView header(bytes.first<data_offset>(), ByteOrder::little);
    const std::size_t size = header.u32(4);
    const std::size_t data_size = header.u32(20);
    const std::uint32_t interface_id = header.u32(8);
    if (header.u32(0) != pcapng::enhanced_packet_block || size > bytes.size() || size > max_record_size ||
        data_size > size || size != data_offset + align4(data_size) + 4 || interface_id >= interfaces_.size() ||
        HeaderView(bytes, ByteOrder::little).u32(size - 4) != size) {
      return false;
    }
    position_ = input.position();
    last_time_ = interfaces_[interface_id].time_of(std::uint64_t{header.u32(12)} << 32 | header.u32(16));
    fill(frame, interface_id, bytes.subspan(data_offset, data_size), data_offset - 8, header.u32(24));
    input.consume(size);
    return true;
  }

  [[gnu::noinline]] ReadStatus take_any(InputBuffer& input, Frame& frame) {
    for (;;) {
      if (const ReadStatus status = input.fill(block_overhead); status != ReadStatus::ready) return status;
      position_ = input.position();
      const std::uint32_t type = HeaderView(input.available(), order_).u32(0);
      if (type == pcapng::section_header_block) read_byte_order(input.available());
      const std::uint32_t size = HeaderView(input.available(), order_).u32(4);
      // A power cut leaves the end of a file filled with zeros.
      if (type == 0 && size == 0) {
        input.consume(block_overhead);
        continue;
      }
      if (size < block_overhead || size > max_record_size) damaged("a block claims " + std::to_string(size) + " bytes");
      if (const ReadStatus status = input.fill(align4(size)); status != ReadStatus::ready) return status;
      const HeaderView block(input.available().first(align4(size)), order_);
      if (align4(block.u32(block.size() - 4)) != block.size()) damaged("the two lengths of a block differ");
      input.consume(block.size());
      if (read_block(type, HeaderView(block.bytes(8, block.size() - block_overhead), order_), frame)) {
        return ReadStatus::ready;
      }
    }
  }

  [[noreturn]] void damaged(const std::string& cause) const {
    throw CaptureError("the file is damaged at byte " + std::to_string(position_) + ": " + cause +
                       " (was it copied in text mode? pcapfix may repair it)");
  }

  void read_byte_order(Bytes block) {
    order_ = HeaderView(block).u32(8) == pcapng::byte_order_magic ? ByteOrder::big : ByteOrder::little;
    if (HeaderView(block, order_).u32(8) != pcapng::byte_order_magic) damaged("a section has no byte-order mark");
  }

  /// True if the block held a frame.
  bool read_block(std::uint32_t type, const HeaderView& body, Frame& frame) {
    switch (type) {
      case pcapng::enhanced_packet_block: read_packet(body, body.u32(0), frame); return true;
      case pcapng::obsolete_packet_block: read_packet(body, body.u16(0), frame); return true;
      case pcapng::simple_packet_block: read_simple_packet(body, frame); return true;
      case pcapng::interface_block: read_interface(body); return false;
      case pcapng::statistics_block: read_statistics(body); return false;
      case pcapng::secrets_block: read_secrets(body); return false;
      case pcapng::section_header_block:
        dropped_in_earlier_sections_ = dropped_frames();
        interfaces_.clear();
        return false;
      default: return false;
    }
  }

  template <typename Visitor>
  void for_each_option(const HeaderView& body, std::size_t offset, Visitor visit) const {
    while (offset + 4 <= body.size() && body.u16(offset) != pcapng::end_of_options) {
      const std::size_t size = body.u16(offset + 2);
      visit(body.u16(offset), HeaderView(body.bytes(offset + 4, size), order_));
      offset += 4 + align4(size);
    }
  }

  void read_interface(const HeaderView& body) {
    if (interfaces_.size() == max_interfaces) damaged("a section describes too many interfaces");
    Interface& interface = interfaces_.emplace_back();
    interface.link = static_cast<LinkType>(body.u16(0));
    interface.snap_length = body.u32(4);
    for_each_option(body, 8, [&](std::uint16_t code, const HeaderView& value) {
      if (code == pcapng::time_resolution_option) interface.set_resolution(value.u8(0));
      if (code == pcapng::time_offset_option) interface.offset_seconds = static_cast<std::int64_t>(value.u64(0));
    });
  }

  void read_statistics(const HeaderView& body) {
    if (body.u32(0) >= interfaces_.size()) return;
    std::uint64_t dropped = 0;
    for_each_option(body, 12, [&](std::uint16_t code, const HeaderView& value) {
      if (code == pcapng::interface_drops_option || code == pcapng::system_drops_option) dropped += value.u64(0);
    });
    interfaces_[body.u32(0)].dropped = dropped;
  }

  void read_secrets(const HeaderView& body) {
    // Nobody takes them from a capture with no TLS in it.
    if (body.u32(0) != pcapng::tls_key_log || secrets_.size() > max_record_size) return;
    secrets_.append(as_text(body.bytes(8, body.u32(4)))).push_back('\n');
  }

  const Interface& interface_at(std::uint32_t id) const {
    if (id >= interfaces_.size()) damaged("a packet names an interface that the file does not describe");
    return interfaces_[id];
  }

  void read_packet(const HeaderView& body, std::uint32_t interface_id, Frame& frame) {
    constexpr std::size_t data_offset = 20;
    const Interface& interface = interface_at(interface_id);
    const std::size_t size = body.u32(12);
    if (data_offset + size > body.size()) damaged("a packet is longer than its block");
    last_time_ = interface.time_of(std::uint64_t{body.u32(4)} << 32 | body.u32(8));
    fill(frame, interface_id, body.bytes(data_offset, size), data_offset, body.u32(16));
    for_each_option(body, data_offset + align4(size), [&](std::uint16_t code, const HeaderView& value) {
      if (code == pcapng::comment_option && frame.comment.empty())
        frame.comment = as_text(value.bytes(0, value.size()));
    });
  }

  /// It has no time of its own, so it takes that of the frame before it.
  void read_simple_packet(const HeaderView& body, Frame& frame) {
    constexpr std::size_t data_offset = 4;
    const std::uint32_t snap_length = interface_at(0).snap_length;
    const std::uint32_t wire_length = body.u32(0);
    const std::size_t size = snap_length != 0 && snap_length < wire_length ? snap_length : wire_length;
    fill(frame, 0, body.bytes(data_offset, size), data_offset, wire_length);
  }

  void fill(Frame& frame, std::uint32_t interface_id, Bytes data, std::size_t offset_in_body,
            std::uint32_t wire_length) const {
    frame.time = last_time_;
    frame.data = data;
    frame.position = position_ + 8 + offset_in_body;
    frame.comment = {};
    frame.wire_length = wire_length;
    frame.interface = static_cast<std::uint16_t>(interface_id);
    frame.link = interfaces_[interface_id].link;
  }

  ByteOrder order_ = ByteOrder::little;
  std::vector<Interface> interfaces_;
  std::uint64_t position_ = 0;
  std::uint64_t dropped_in_earlier_sections_ = 0;
  Nanos last_time_ = 0;
  std::string secrets_;
};

}  // namespace

std::unique_ptr<RecordReader> make_pcapng_reader(Bytes start) {
  const auto has_mark = [&](ByteOrder order) { return HeaderView(start, order).u32(8) == pcapng::byte_order_magic; };
  if (HeaderView(start).u32(0) != pcapng::section_header_block) return nullptr;
  if (!has_mark(ByteOrder::little) && !has_mark(ByteOrder::big)) return nullptr;
  return std::make_unique<PcapngReader>();
}

}  // namespace mqttscope
