// Encodes pcapng blocks in this machine's byte order, with times in nanoseconds. The capture helper uses it too.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <span>

#include "capture/file/pcapng_format.h"
#include "capture/frame.h"

namespace mqttscope::pcapng {

constexpr ByteOrder own_order = std::endian::native == std::endian::little ? ByteOrder::little : ByteOrder::big;
constexpr std::uint32_t longest_frame = 256 * kib;
/// From the start of an enhanced packet block.
constexpr std::size_t frame_offset = 28;

/// Appends one block, which is whole once this is destroyed.
class Block {
 public:
  Block(ByteBuffer& out, std::uint32_t type) : out_(out), start_(out.size()) {
    put(std::array<std::uint32_t, 2>{type, 0});
  }
  Block(const Block&) = delete;
  Block& operator=(const Block&) = delete;
  ~Block() {
    if (has_options_) put(std::uint32_t{end_of_options});
    const auto size = static_cast<std::uint32_t>(out_.size() - start_ + sizeof(std::uint32_t));
    put(size);
    std::memcpy(&out_[start_ + sizeof size], &size, sizeof size);
  }

  template <typename Value>
  void put(const Value& value) {
    append(out_, bytes_of(value));
  }
  void put_padded(Bytes bytes) {
    append(out_, bytes);
    out_.resize(out_.size() + align4(bytes.size()) - bytes.size());
  }
  void put_option(std::uint16_t code, Bytes value) {
    value = head(value, UINT16_MAX);
    put(std::array{code, static_cast<std::uint16_t>(value.size())});
    put_padded(value);
    has_options_ = true;
  }

  template <typename Value>
  static Bytes bytes_of(const Value& value) {
    return {reinterpret_cast<const std::uint8_t*>(&value), sizeof value};
  }

 private:
  ByteBuffer& out_;
  std::size_t start_;
  bool has_options_ = false;
};

inline void append_section_header(ByteBuffer& out) {
  Block block(out, section_header_block);
  block.put(byte_order_magic);
  block.put(std::array<std::uint16_t, 2>{1, 0});
  block.put(std::int64_t{-1});  // The section's length is not known yet.
}

inline void append_interface(ByteBuffer& out, LinkType link, std::uint32_t snap_length, std::string_view name = {}) {
  constexpr std::uint8_t nanoseconds = 9;
  Block block(out, interface_block);
  block.put(std::array<std::uint16_t, 2>{static_cast<std::uint16_t>(link), 0});
  block.put(snap_length);
  if (!name.empty()) block.put_option(interface_name_option, as_bytes(name));
  block.put_option(time_resolution_option, Block::bytes_of(nanoseconds));
}

inline void append_packet(ByteBuffer& out, std::uint32_t interface, const Frame& frame,
                          std::span<const std::string> comments = {}) {
  const auto size = static_cast<std::uint32_t>(frame.data.size());
  Block block(out, enhanced_packet_block);
  block.put(std::array{interface, static_cast<std::uint32_t>(frame.time >> 32), static_cast<std::uint32_t>(frame.time),
                       size, std::max(frame.wire_length, size)});
  block.put_padded(frame.data);
  if (!frame.comment.empty()) block.put_option(comment_option, as_bytes(frame.comment));
  for (const std::string& comment : comments) block.put_option(comment_option, as_bytes(comment));
}

/// `dropped` counts from the start of the section.
inline void append_statistics(ByteBuffer& out, std::uint32_t interface, Nanos time, std::uint64_t dropped) {
  Block block(out, statistics_block);
  block.put(std::array{interface, static_cast<std::uint32_t>(time >> 32), static_cast<std::uint32_t>(time)});
  block.put_option(interface_drops_option, Block::bytes_of(dropped));
}

/// Reads back a block that these functions wrote. Its size is 0 while it is not all there.
class OwnBlock {
 public:
  explicit OwnBlock(Bytes start) : view_(start, own_order) {}

  std::size_t size() const { return view_.size() >= 12 && view_.u32(4) <= view_.size() ? view_.u32(4) : 0; }
  Bytes bytes() const { return view_.bytes(0, size()); }
  std::uint32_t type() const { return view_.u32(0); }

  /// Of an interface block.
  LinkType link() const { return static_cast<LinkType>(view_.u16(8)); }
  // Of a packet or a statistics block.
  std::uint32_t interface() const { return view_.u32(8); }
  Nanos time() const { return static_cast<Nanos>(std::uint64_t{view_.u32(12)} << 32 | view_.u32(16)); }
  Bytes data() const { return view_.bytes(frame_offset, view_.u32(20)); }
  std::uint32_t wire_length() const { return view_.u32(24); }
  std::uint64_t dropped() const { return view_.u64(24); }

 private:
  HeaderView view_;
};

}  // namespace mqttscope::pcapng
