#include "capture/net/frame_decoder.h"

#include "capture/net/fragments.h"

namespace mqttscope {
namespace {

/// One walk down a frame. The observer decides whether it is decoded or only listed.
template <typename Observer>
class Walk {
 public:
  Walk(const Frame& frame, Observer observer) : observer_(observer), rest_(frame.data) {
    if (frame.wire_length > frame.data.size()) missing_ = frame.wire_length - frame.data.size();
  }

  /// Gives the protocol at which the walk ended.
  Protocol run(Protocol protocol) {
    while (protocol > Protocol::encrypted_wifi && layers_++ < max_layers) {
      if (protocol == Protocol::tcp) return read_tcp();
      if (protocol == Protocol::wifi_aggregate) return read_aggregate();
      fragment_.reset();
      const Step step = peel(protocol);
      if (!enter(protocol, step.header_size)) return Protocol::other;
      protocol = fragment_ ? join_fragment() : step.next;
    }
    if (layers_ > max_layers) observer_.on_too_deep();
    return protocol;
  }

 private:
  struct FragmentHeader {
    std::uint32_t id;
    std::size_t offset;
    std::uint8_t protocol;
    bool last;
  };

  Step peel(Protocol protocol) {
    const HeaderView header(rest_);
    switch (protocol) {
      case Protocol::ipv4: return peel_ipv4(header);
      case Protocol::ipv6: return peel_ipv6(header);
      case Protocol::ipv6_extension: return {protocol_of_ip_number(header.u8(0)), (header.u8(1) + std::size_t{1}) * 8};
      case Protocol::authentication_header:
        return {protocol_of_ip_number(header.u8(0)), (header.u8(1) + std::size_t{2}) * 4};
      case Protocol::ipv6_fragment:
        note_fragment({header.u32(4), header.u16(2) & 0xfff8U, header.u8(0), (header.u8(3) & 1) == 0});
        return {protocol_of_ip_number(header.u8(0)), 8};
      default: return protocol < Protocol::ipv4 ? peel_link(protocol, rest_) : peel_tunnel(protocol, rest_);
    }
  }

  Step peel_ipv4(const HeaderView& header) {
    const std::size_t header_size = std::size_t{4} * (header.u8(0) & 0x0fU);
    if (header.u8(0) >> 4 != 4 || header_size < 20) return {};
    end_at(header.u16(2));
    source_ = header.bytes(12, 4);
    destination_ = header.bytes(16, 4);
    const std::uint16_t placement = header.u16(6);
    const std::uint8_t number = header.u8(9);
    note_fragment({std::uint32_t{number} << 16 | header.u16(4), std::size_t{8} * (placement & 0x1fffU), number,
                   (placement & 0x2000) == 0});
    return {number == 6 ? Protocol::tcp : protocol_of_ip_number(number), header_size};
  }

  Step peel_ipv6(const HeaderView& header) {
    constexpr std::size_t header_size = 40;
    if (header.u8(0) >> 4 != 6) return {};
    if (header.u16(4) != 0) end_at(header_size + header.u16(4));
    source_ = header.bytes(8, 16);
    destination_ = header.bytes(24, 16);
    return {protocol_of_ip_number(header.u8(6)), header_size};
  }

  /// Cuts off padding and trailers. Segmentation offload leaves the length 0, and then the frame's length holds.
  void end_at(std::size_t length) {
    if (length == 0) return;
    rest_ = head(rest_, length);
    missing_ = length - rest_.size();
  }

  void note_fragment(const FragmentHeader& header) {
    if (header.offset != 0 || !header.last) fragment_ = header;
  }

  bool enter(Protocol protocol, std::size_t header_size) {
    if (header_size > rest_.size()) {
      if (missing_ > 0) observer_.on_cut_header();
      return false;
    }
    observer_.on_layer(protocol, rest_.first(header_size), rest_.size() - header_size + missing_);
    rest_ = rest_.subspan(header_size);
    return true;
  }

  Protocol join_fragment() {
    source_copy_ = Address(source_);
    destination_copy_ = Address(destination_);
    std::optional<Datagram> whole =
        observer_.on_fragment({source_copy_, destination_copy_, fragment_->id, fragment_->protocol, fragment_->offset,
                               fragment_->last, rest_, missing_});
    if (!whole) return Protocol::other;
    // The addresses may lie in an outer datagram, which this one replaces.
    source_ = source_copy_.bytes();
    destination_ = destination_copy_.bytes();
    datagram_ = std::move(whole->data);
    rest_ = datagram_;
    missing_ = whole->missing;
    return protocol_of_ip_number(whole->protocol);
  }

  Protocol read_tcp() {
    constexpr std::size_t through_flags = 14;
    const HeaderView header(rest_);
    const std::size_t header_size = std::size_t{4} * (header.u8(12) >> 4U);
    if (rest_.size() < through_flags && missing_ > 0) observer_.on_cut_header();
    if (rest_.size() < through_flags || header_size < 20 || header_size > rest_.size() + missing_) {
      return Protocol::other;
    }
    // Even with its options cut off, a segment tells how many bytes went unseen.
    const Bytes payload = after(rest_, header_size);
    const std::size_t length = rest_.size() + missing_ - header_size;
    observer_.on_layer(Protocol::tcp, head(rest_, header_size), length);
    observer_.on_segment({{Address(source_), header.u16(0)},
                          {Address(destination_), header.u16(2)},
                          header.u32(4),
                          header.u32(8),
                          static_cast<std::uint32_t>(length - payload.size()),
                          header.u8(13),
                          payload,
                          header.u16(14)});
    return Protocol::tcp;
  }

  /// An A-MSDU holds several packets, each behind an Ethernet-like header.
  Protocol read_aggregate() {
    constexpr std::size_t subframe_header = 14;
    const ByteBuffer outer_datagram = std::move(datagram_);
    const int depth = layers_;
    for (Bytes subframes = rest_; subframes.size() > subframe_header;) {
      const std::size_t size = subframe_header + HeaderView(subframes).u16(12);
      rest_ = subframes;
      end_at(size);
      layers_ = depth;
      if (enter(Protocol::wifi_aggregate, subframe_header)) run(Protocol::llc);
      subframes = after(subframes, align4(size));
    }
    return Protocol::other;
  }

  Observer observer_;
  Bytes rest_;
  std::size_t missing_ = 0;
  Bytes source_;
  Bytes destination_;
  int layers_ = 0;
  std::optional<FragmentHeader> fragment_;
  ByteBuffer datagram_;
  Address source_copy_;
  Address destination_copy_;
};

/// Nearly every frame is whole, unfragmented IPv4 and TCP with no IP options, and this reads it in a third of the time
/// of a walk. False for any other.
bool decode_plain(const Frame& frame, Bytes packet, SegmentSink& sink) {
  constexpr std::size_t least_header = 20;
  if (packet.size() < 2 * least_header) return false;
  const HeaderView headers(packet.first<2 * least_header>());
  const std::size_t length = headers.u16(2);
  const std::size_t payload_start = least_header + std::size_t{4} * (headers.u8(32) >> 4U);
  if (headers.u8(0) != 0x45 || headers.u8(9) != 6 || (headers.u16(6) & 0x3fff) != 0 || length > packet.size() ||
      payload_start > length || payload_start < 2 * least_header) {
    return false;
  }
  sink.on_segment({{Address(packet.subspan<12, 4>()), headers.u16(20)},
                   {Address(packet.subspan<16, 4>()), headers.u16(22)},
                   headers.u32(24),
                   headers.u32(28),
                   0,
                   headers.u8(33),
                   packet.subspan(payload_start, length - payload_start),
                   headers.u16(34)},
                  frame);
  return true;
}

struct Decoding {
  const Frame& frame;
  SegmentSink& sink;
  FragmentTable& fragments;
  OpaqueFrames& opaque;

  void on_layer(Protocol /*protocol*/, Bytes /*header*/, std::size_t /*payload_size*/) const {}
  void on_cut_header() const { ++opaque.cut_in_headers; }
  void on_too_deep() const { ++opaque.too_deep; }
  std::optional<Datagram> on_fragment(const Fragment& fragment) const { return fragments.add(fragment, frame.time); }
  void on_segment(const Segment& segment) const { sink.on_segment(segment, frame); }
};

struct Listing {
  const Frame& frame;
  std::vector<Layer>& layers;

  void on_layer(Protocol protocol, Bytes header, std::size_t payload_size) const {
    layers.push_back(
        {protocol, static_cast<std::size_t>(header.data() - frame.data.data()), header.size(), payload_size});
  }
  void on_cut_header() const {}
  void on_too_deep() const {}
  static std::optional<Datagram> on_fragment(const Fragment& /*fragment*/) { return std::nullopt; }
  void on_segment(const Segment& /*segment*/) const {}
};

}  // namespace

FrameDecoder::FrameDecoder(SegmentSink& sink) : sink_(sink), fragments_(std::make_unique<FragmentTable>()) {}
FrameDecoder::~FrameDecoder() = default;

void FrameDecoder::decode(const Frame& frame) {
  const Bytes data(frame.data.data(), frame.data.size());
  const HeaderView link(data);
  std::size_t ip_start = 0;
  if (frame.link == LinkType::ethernet && link.u16(12) == 0x0800) ip_start = 14;
  if (frame.link == LinkType::linux_sll && link.u16(14) == 0x0800) ip_start = 16;
  if (frame.link == LinkType::linux_sll2 && link.u16(0) == 0x0800) ip_start = 20;
  if (ip_start == 0 || !decode_plain(frame, after(data, ip_start), sink_)) decode_by_walking(frame);
}

void FrameDecoder::decode_by_walking(const Frame& frame) {
  const Protocol last = Walk(frame, Decoding{frame, sink_, *fragments_, opaque_}).run(protocol_of_link(frame.link));
  if (last == Protocol::encrypted_wifi) ++opaque_.encrypted_wifi;
  if (last == Protocol::unknown_link && opaque_.unknown_link++ == 0) opaque_.first_unknown_link = frame.link;
}

void list_layers(const Frame& frame, std::vector<Layer>& layers) {
  layers.clear();
  Walk(frame, Listing{frame, layers}).run(protocol_of_link(frame.link));
}

}  // namespace mqttscope
