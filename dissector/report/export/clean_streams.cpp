#include "dissector/report/export/clean_streams.h"

#include <algorithm>

#include "capture/tunnel/proxy_header.h"

namespace mqttscope {

void CleanStreams::on_event(const StreamInfo& info, const StreamEvent& event) {
  if (event.kind != StreamEvent::Kind::data) return;
  Stream& stream = streams_[info.index][event.direction];
  stream.first_sequence = info.first_sequence[event.direction];
  stream.progress = event.offset;
  if (event.offset == stream.opening.size()) look_for_proxy_header({info.index, event.direction}, event);
  if (info.from_start[event.direction]) allow_record_headers({info.index, event.direction}, event);
}

/// With its types and lengths, a blanked TLS stream is still TLS to every reader.
void CleanStreams::allow_record_headers(SegmentPlace place, const StreamEvent& event) {
  constexpr std::size_t header_size = 5;
  Stream& stream = streams_[place.stream][place.direction];
  ByteBuffer& header = stream.record_header;
  while (header.size() < header_size && stream.next_record + header.size() >= event.offset) {
    append(header,
           head(after(event.data, stream.next_record + header.size() - event.offset), header_size - header.size()));
    if (header.size() < header_size) return;
    const bool known_type = stream.next_record == 0 ? header[0] == 22 : header[0] >= 20 && header[0] <= 23;
    if (!known_type || header[1] != 3 || header[2] > 3) return;
    allow(place, stream.next_record, header);
    stream.next_record += header_size + HeaderView(header).u16(3);
    header.clear();
  }
}

void CleanStreams::look_for_proxy_header(SegmentPlace place, const StreamEvent& event) {
  ByteBuffer& opening = streams_[place.stream][place.direction].opening;
  append(opening, event.data);
  const ProxyHeader header = parse_proxy_header(opening);
  if (header.status == ProxyHeader::Status::incomplete) return;
  if (header.status == ProxyHeader::Status::complete) {
    // In version 2, the addresses may be followed by names from a client certificate.
    const std::size_t addresses_end = HeaderView(opening).u8(13) >> 4 == 2 ? 52 : 28;
    allow(place, 0, head(opening, opening[0] == 'P' ? header.size : std::min(header.size, addresses_end)));
  }
  opening = ByteBuffer();
}

std::uint64_t CleanStreams::progress(SegmentPlace place) const {
  const auto found = streams_.find(place.stream);
  return found != streams_.end() ? found->second[place.direction].progress : 0;
}

void CleanStreams::allow(SegmentPlace place, std::uint64_t offset, Bytes bytes) {
  if (bytes.empty()) return;
  std::vector<Extent>& extents = streams_[place.stream][place.direction].extents;
  const Extent next{static_cast<std::int64_t>(offset), static_cast<std::int64_t>(offset + bytes.size()),
                    store_.append(bytes)};
  if (!extents.empty()) {
    Extent& last = extents.back();
    if (next.start < last.end) return;
    if (next.start == last.end && next.position - last.position == static_cast<std::uint64_t>(last.end - last.start)) {
      last.end = next.end;
      return;
    }
  }
  extents.push_back(next);
}

std::size_t CleanStreams::fill(SegmentPlace place, std::uint32_t sequence, std::uint64_t progress,
                               std::span<std::uint8_t> into) {
  const Stream& stream = streams_[place.stream][place.direction];
  const std::int64_t start =
      static_cast<std::int64_t>(progress) + static_cast<std::int32_t>(sequence - stream.first_sequence - progress);
  const std::int64_t end = start + std::ssize(into);
  std::size_t filled = 0;
  for (auto extent = std::ranges::upper_bound(stream.extents, start, {}, &Extent::end);
       extent != stream.extents.end() && extent->start < end; ++extent) {
    const std::int64_t from = std::max(start, extent->start);
    const auto size = static_cast<std::size_t>(std::min(end, extent->end) - from);
    const Bytes bytes = window_.view(extent->position + static_cast<std::uint64_t>(from - extent->start), size);
    if (bytes.size() < size) throw CaptureError("cannot read a temporary file back");
    std::ranges::copy(bytes, into.begin() + (from - start));
    filled += size;
  }
  return filled;
}

}  // namespace mqttscope
