#include "capture/net/parcel.h"

#include <algorithm>
#include <cstdlib>

#include "capture/net/checksums.h"

namespace mqttscope {
namespace {

constexpr int max_nesting = 16;

std::optional<Fragment> fragment_in(Bytes data, std::span<const Layer> layers) {
  if (layers.empty()) return std::nullopt;
  const Layer& last = layers.back();
  const HeaderView header(data.subspan(last.offset));
  Fragment fragment;
  if (last.protocol == Protocol::ipv4) {
    fragment.protocol = header.u8(9);
    fragment.id = std::uint32_t{fragment.protocol} << 16 | header.u16(4);
    fragment.offset = std::size_t{8} * (header.u16(6) & 0x1fffU);
    fragment.last = (header.u16(6) & 0x2000) == 0;
  } else if (last.protocol == Protocol::ipv6_fragment) {
    fragment.protocol = header.u8(0);
    fragment.id = header.u32(4);
    fragment.offset = header.u16(2) & 0xfff8U;
    fragment.last = (header.u8(3) & 1) == 0;
  } else {
    return std::nullopt;
  }
  const Layer* ip = innermost_ip(layers);
  if (ip == nullptr || (fragment.offset == 0 && fragment.last)) return std::nullopt;
  const Bytes addresses = addresses_of(data, *ip);
  fragment.source = Address(addresses.first(addresses.size() / 2));
  fragment.destination = Address(addresses.last(addresses.size() / 2));
  fragment.data = header.bytes(last.header_size, last.payload_size);
  fragment.missing = last.payload_size - fragment.data.size();
  return fragment;
}

/// Its length is 0, so the length of the frame holds.
ByteBuffer bare_ip_header(Bytes addresses, std::uint8_t protocol) {
  ByteBuffer header = addresses.size() == 8 ? ByteBuffer{0x45, 0, 0, 0, 0, 0, 0, 0, 0, protocol, 0, 0}
                                            : ByteBuffer{0x60, 0, 0, 0, 0, 0, protocol, 0};
  append(header, addresses);
  return header;
}

}  // namespace

Parcel::Parcel(const Frame& frame)
    : frame_number(frame.number), time(frame.time), data(frame.data.begin(), frame.data.end()) {
  list_layers(frame, layers);
}

std::span<std::uint8_t> Parcel::payload_of(const Layer& layer) {
  const std::span<std::uint8_t> rest = std::span(data).subspan(layer.offset + layer.header_size);
  return rest.first(std::min(rest.size(), layer.payload_size));
}

void Parcel::keep_only_headers() {
  ByteBuffer kept(data.size());
  for (const Layer& layer : layers) {
    std::copy_n(data.data() + layer.offset, layer.header_size, kept.data() + layer.offset);
  }
  data = std::move(kept);
}

void Parcel::write_back() {
  fix_checksums(data, layers);
  for (const Part& part : parts) {
    part.parcel->keep_only_headers();
    const std::span<std::uint8_t> into = part.parcel->payload_of(part.parcel->layers.back());
    std::ranges::copy(head(after(data, part.offset), into.size()), into.begin());
    part.parcel->write_back();
  }
}

void Parcel::for_each_frame(const FrameVisitor& visit) const {
  if (parts.empty()) visit(*this);
  for (const Part& part : parts) part.parcel->for_each_frame(visit);
}

std::shared_ptr<Parcel> ParcelJoiner::add(const Frame& frame) {
  list_layers(frame, layers_);
  if (!fragment_in(frame.data, layers_)) return nullptr;
  forget_old(frame.time);
  auto parcel = std::make_shared<Parcel>(frame);
  for (int depth = 0; parcel && depth < max_nesting; ++depth) {
    const std::optional<Fragment> fragment = fragment_in(parcel->data, parcel->layers);
    if (!fragment) return parcel;
    parcel = join(parcel, *fragment);
  }
  return nullptr;
}

std::shared_ptr<Parcel> ParcelJoiner::join(const std::shared_ptr<Parcel>& parcel, const Fragment& fragment) {
  const Bytes addresses = addresses_of(parcel->data, *innermost_ip(parcel->layers));
  const std::string key = std::string(as_text(addresses)) + std::to_string(fragment.id);
  std::vector<Parcel::Part>& parts = waiting_[key];
  parts.push_back({parcel, fragment.offset});
  const std::optional<Datagram> datagram = table_.add(fragment, parcel->time);
  if (!datagram) return nullptr;

  ByteBuffer data = bare_ip_header(addresses, datagram->protocol);
  const std::size_t header_size = data.size();
  append(data, datagram->data);
  Frame frame;
  frame.number = parcel->frame_number;
  frame.time = parcel->time;
  frame.data = data;
  frame.wire_length = static_cast<std::uint32_t>(data.size() + datagram->missing);
  frame.link = LinkType::raw;
  auto whole = std::make_shared<Parcel>(frame);
  // Ids are used again, so a part may be left over from another datagram. The newest in each place is genuine.
  std::map<std::size_t, std::string_view> newest;
  std::reverse(parts.begin(), parts.end());
  for (const Parcel::Part& part : parts) {
    const std::string_view bytes = as_text(part.parcel->payload_of(part.parcel->layers.back()));
    if (std::abs(part.parcel->time - frame.time) > fragment_lifetime) continue;
    if (newest.try_emplace(part.offset, bytes).first->second != bytes) continue;
    whole->parts.push_back({part.parcel, header_size + part.offset});
  }
  waiting_.erase(key);
  return whole;
}

void ParcelJoiner::forget_old(Nanos now) {
  if (++added_since_sweep_ < 1024 + waiting_.size() / 2) return;
  added_since_sweep_ = 0;
  std::erase_if(waiting_, [&](const auto& entry) {
    return std::abs(entry.second.back().parcel->time - now) > fragment_lifetime;
  });
}

}  // namespace mqttscope
