#include "dissector/query/index/row_reader.h"

#include <cstring>
#include <utility>

#include "capture/frame_layers.h"
#include "dissector/mqtt/decoder.h"

namespace mqttscope {

const Row* RowReader::read(std::size_t number) {
  const IndexEntry& entry = index_->entry(number);
  frame_ = Frame();
  frame_.number = entry.frame_number;
  frame_.time = entry.time;
  frame_.previous_time = entry.previous_time;
  frame_.data = frames_.view(entry.frame_position, entry.frame_size);
  frame_.wire_length = entry.frame_size;
  frame_.interface = entry.interface;
  frame_.link = entry.link;
  if (frame_.data.size() != entry.frame_size) return nullptr;

  row_ = Row();
  row_.kind = entry.kind;
  row_.direction = entry.direction;
  row_.sender = entry.sender;
  row_.version = entry.version;
  row_.inferred = entry.inferred;
  row_.number = number;
  row_.frame = &frame_;
  row_.capture_start = index_->capture_start();
  row_.connection = &connection(entry.connection);
  row_.length = entry.length;
  row_.payloads = index_->payload_choices();
  if (entry.offset_in_frame != IndexEntry::none)
    row_.bytes = head(after(frame_.data, entry.offset_in_frame), entry.length);
  carriers_.assign(1, frame_.number);
  if (entry.extras_position != 0 && !read_extras(entry)) return nullptr;
  if (!row_.bytes.empty()) row_.carriers = carriers_;
  row_.request = link_to(entry.request);
  row_.response = link_to(entry.response.load(std::memory_order_relaxed));
  findings_ = index_->findings_of(number);
  row_.findings = findings_;

  if (entry.kind != RowKind::packet) return &row_;
  // A ring buffer may have written other frames in the same place.
  if (row_.bytes.empty() || type_of(row_.bytes[0]) != entry.type) return nullptr;
  packet_ = decode(row_.bytes, row_.version);
  row_.packet = &packet_;
  if (const Publish* publish = packet_.publish(); publish != nullptr && row_.topic.empty()) row_.topic = publish->topic;
  return &row_;
}

const Row* RowReader::read_with_message(std::size_t number) {
  const Row* row = read(number);
  if (row == nullptr || row->packet == nullptr || row->packet->publish() == nullptr) return row;
  if (const std::optional<MessageLog::Copy> copy = index_->messages().copy_at(number))
    row_.message = {copy->origin != number ? link_to(copy->origin) : RowLink(), copy->kind, copy->will};
  return row;
}

bool RowReader::read_extras(const IndexEntry& entry) {
  IndexExtras extras;
  const Bytes header = extras_.view(entry.extras_position, sizeof extras);
  if (header.size() != sizeof extras) return false;
  std::memcpy(&extras, header.data(), sizeof extras);

  const std::size_t carriers_size = extras.carriers * sizeof(std::uint64_t);
  const std::size_t size =
      extras.layers_size + carriers_size + extras.topic_size + extras.comment_size + extras.bytes_size;
  Bytes rest = extras_.view(entry.extras_position + sizeof extras, size);
  if (rest.size() != size) return false;
  const auto take = [&](std::size_t count) { return std::exchange(rest, rest.subspan(count)).first(count); };
  if (extras.layers_size > 0 && !read_layers(take(extras.layers_size), entry)) return false;
  if (extras.carriers > 0) {
    carriers_.resize(extras.carriers);
    std::memcpy(carriers_.data(), take(carriers_size).data(), carriers_size);
  }
  row_.topic = as_text(take(extras.topic_size));
  frame_.comment = as_text(take(extras.comment_size));
  if (extras.bytes_size > 0) row_.bytes = rest;
  row_.length = extras.length;
  if (extras.birth != 0) row_.birth = index_->birth(extras.birth);
  frame_.wire_length = extras.wire_length;
  return true;
}

bool RowReader::read_layers(Bytes record, const IndexEntry& entry) {
  IndexLayers stored;
  if (record.size() != sizeof stored) return false;
  std::memcpy(&stored, record.data(), sizeof stored);
  const std::size_t size = std::size_t{stored.decrypted_size} + stored.unmasked_size;
  const Bytes bytes = size > 0 ? layer_bytes_.view(stored.position, size) : Bytes();
  if (bytes.size() != size) return false;
  layers_ = {head(bytes, stored.decrypted_size), after(bytes, stored.decrypted_size)};
  frame_.layers = &layers_;
  if (stored.row_offset != IndexEntry::none)
    row_.bytes = head(after(innermost_bytes(frame_), stored.row_offset), entry.length);
  return true;
}

const ConnectionInfo& RowReader::connection(std::size_t ordinal) {
  constexpr std::size_t cache_size = 1024;
  connections_.resize(cache_size);
  CachedConnection& cached = connections_[ordinal % cache_size];
  const std::uint64_t revision = index_->connections_revision();
  if (!cached.info || cached.info->ordinal != ordinal || cached.revision != revision) {
    cached = {index_->connection(ordinal), revision};
  }
  return *cached.info;
}

RowLink RowReader::link_to(std::uint32_t number) const {
  if (number >= index_->size()) return {};
  const IndexEntry& entry = index_->entry(number);
  return {number, entry.frame_number, entry.time};
}

}  // namespace mqttscope
