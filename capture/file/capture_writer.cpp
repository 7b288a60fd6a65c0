#include "capture/file/capture_writer.h"

#include <algorithm>
#include <map>

#include "capture/file/pcapng_format.h"

namespace mqttscope {
namespace {

constexpr std::uint32_t snap_length = 256 * kib;

template <int Size, typename Integer>
void put(ByteBuffer& out, Integer value) {
  for (int index = 0; index < Size; ++index) {
    out.push_back(static_cast<std::uint8_t>(static_cast<std::uint64_t>(value) >> 8 * index));
  }
}

void put_lengths(ByteBuffer& out, const Frame& frame) {
  put<4>(out, frame.data.size());
  put<4>(out, std::max<std::size_t>(frame.wire_length, frame.data.size()));
}

class PcapngWriter final : public CaptureWriter {
 public:
  PcapngWriter(OutputFile& file, LinkType link) : file_(file) {
    begin(pcapng::section_header_block);
    put<4>(block_, pcapng::byte_order_magic);
    put<2>(block_, 1);
    put<2>(block_, 0);
    put<8>(block_, -1);  // The section's length is not known yet.
    end();
    interface_for(0, link);
  }

  void write(const Frame& frame, std::span<const std::string> comments) override {
    const std::size_t interface = interface_for(frame.interface, frame.link);
    begin(pcapng::enhanced_packet_block);
    put<4>(block_, interface);
    put<4>(block_, frame.time >> 32);
    put<4>(block_, frame.time);
    put_lengths(block_, frame);
    put_padded(frame.data);
    if (!frame.comment.empty()) put_option(pcapng::comment_option, as_bytes(frame.comment));
    for (const std::string& comment : comments) put_option(pcapng::comment_option, as_bytes(comment));
    if (!frame.comment.empty() || !comments.empty()) put_option(pcapng::end_of_options, {});
    end();
  }

 private:
  std::size_t interface_for(std::uint16_t interface, LinkType link) {
    const auto [entry, is_new] = interfaces_.try_emplace({interface, link}, interfaces_.size());
    if (is_new) {
      constexpr std::uint8_t nanoseconds = 9;
      begin(pcapng::interface_block);
      put<4>(block_, link);
      put<4>(block_, snap_length);
      put_option(pcapng::time_resolution_option, {&nanoseconds, 1});
      put_option(pcapng::end_of_options, {});
      end();
    }
    return entry->second;
  }

  void begin(std::uint32_t type) {
    block_.clear();
    put<4>(block_, type);
    put<4>(block_, 0);
  }
  void end() {
    put<4>(block_, block_.size() + 4);
    std::copy(block_.end() - 4, block_.end(), block_.begin() + 4);
    file_.write(block_);
  }
  void put_padded(Bytes bytes) {
    append(block_, bytes);
    block_.resize(align4(block_.size()));
  }
  void put_option(std::uint16_t code, Bytes value) {
    value = head(value, UINT16_MAX);
    put<2>(block_, code);
    put<2>(block_, value.size());
    put_padded(value);
  }

  OutputFile& file_;
  ByteBuffer block_;
  std::map<std::pair<std::uint16_t, LinkType>, std::size_t> interfaces_;
};

class PcapWriter final : public CaptureWriter {
 public:
  PcapWriter(OutputFile& file, LinkType link, bool nanoseconds)
      : file_(file), link_(link), tick_(nanoseconds ? 1 : microsecond) {
    put<4>(header_, nanoseconds ? 0xa1b23c4d : 0xa1b2c3d4);
    put<2>(header_, 2);
    put<2>(header_, 4);
    put<8>(header_, 0);
    put<4>(header_, snap_length);
    put<4>(header_, link);
    file_.write(header_);
  }

  void write(const Frame& frame, std::span<const std::string> /*comments*/) override {
    if (frame.link != link_) refuse_mixed_links(link_, frame.link);
    header_.clear();
    put<4>(header_, frame.time / second);
    put<4>(header_, frame.time % second / tick_);
    put_lengths(header_, frame);
    file_.write(header_);
    file_.write(frame.data);
  }

 private:
  OutputFile& file_;
  LinkType link_;
  Nanos tick_;
  ByteBuffer header_;
};

}  // namespace

std::unique_ptr<CaptureWriter> make_pcapng_writer(OutputFile& file, LinkType link) {
  return std::make_unique<PcapngWriter>(file, link);
}

std::unique_ptr<CaptureWriter> make_pcap_writer(OutputFile& file, LinkType link, bool nanoseconds) {
  return std::make_unique<PcapWriter>(file, link, nanoseconds);
}

void refuse_mixed_links(LinkType one, LinkType other) {
  throw CaptureError("the frames have link types " + std::to_string(static_cast<int>(one)) + " and " +
                     std::to_string(static_cast<int>(other)) + ", and a pcap file holds only one; write pcapng");
}

}  // namespace mqttscope
