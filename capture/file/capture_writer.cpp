#include "capture/file/capture_writer.h"

#include <algorithm>
#include <map>

#include "capture/file/pcapng_blocks.h"

namespace mqttscope {
namespace {

template <int Size, typename Integer>
void put(ByteBuffer& out, Integer value) {
  for (int index = 0; index < Size; ++index) {
    out.push_back(static_cast<std::uint8_t>(static_cast<std::uint64_t>(value) >> 8 * index));
  }
}

class PcapngWriter final : public CaptureWriter {
 public:
  PcapngWriter(OutputFile& file, LinkType link) : file_(file) {
    pcapng::append_section_header(blocks_);
    interface_for(0, link);
    flush();
  }

  void write(const Frame& frame, std::span<const std::string> comments) override {
    const std::uint32_t interface = interface_for(frame.interface, frame.link);
    pcapng::append_packet(blocks_, interface, frame, comments);
    flush();
  }

  bool write_tls_secrets(std::string_view lines) override {
    {
      pcapng::Block block(blocks_, pcapng::secrets_block);
      block.put(std::array{pcapng::tls_key_log, static_cast<std::uint32_t>(lines.size())});
      block.put_padded(as_bytes(lines));
    }
    flush();
    return true;
  }

 private:
  std::uint32_t interface_for(std::uint16_t interface, LinkType link) {
    const auto [entry, is_new] =
        interfaces_.try_emplace({interface, link}, static_cast<std::uint32_t>(interfaces_.size()));
    if (is_new) pcapng::append_interface(blocks_, link, pcapng::longest_frame);
    return entry->second;
  }

  void flush() {
    file_.write(blocks_);
    blocks_.clear();
  }

  OutputFile& file_;
  ByteBuffer blocks_;
  std::map<std::pair<std::uint16_t, LinkType>, std::uint32_t> interfaces_;
};

class PcapWriter final : public CaptureWriter {
 public:
  PcapWriter(OutputFile& file, LinkType link, bool nanoseconds)
      : file_(file), link_(link), tick_(nanoseconds ? 1 : microsecond) {
    put<4>(header_, nanoseconds ? 0xa1b23c4d : 0xa1b2c3d4);
    put<2>(header_, 2);
    put<2>(header_, 4);
    put<8>(header_, 0);
    put<4>(header_, pcapng::longest_frame);
    put<4>(header_, link);
    file_.write(header_);
  }

  void write(const Frame& frame, std::span<const std::string> /*comments*/) override {
    if (frame.link != link_) refuse_mixed_links(link_, frame.link);
    header_.clear();
    put<4>(header_, frame.time / second);
    put<4>(header_, frame.time % second / tick_);
    put<4>(header_, frame.data.size());
    put<4>(header_, std::max<std::size_t>(frame.wire_length, frame.data.size()));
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
