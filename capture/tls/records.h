// Cuts one direction of a stream into TLS records, and finds the next one after a gap.
#pragma once

#include <algorithm>
#include <utility>

#include "capture/bytes.h"

namespace mqttscope::tls {

enum class Content : std::uint8_t { change_cipher_spec = 20, alert, handshake, application_data, heartbeat };

constexpr std::size_t record_header_size = 5;

class RecordSplitter {
 public:
  /// Calls `on_record` with each whole record, and `on_skipped` with the number of bytes that belong to none.
  template <typename OnRecord, typename OnSkipped>
  void feed(Bytes bytes, OnRecord on_record, OnSkipped on_skipped) {
    const std::size_t remains = std::min<std::uint64_t>(to_skip_, bytes.size());
    to_skip_ -= remains;
    if (remains > 0) on_skipped(remains);
    Bytes rest = after(bytes, remains);
    const bool buffered = !partial_.empty();
    if (buffered) {
      append(partial_, rest);
      rest = partial_;
    }
    while (rest.size() >= record_header_size) {
      std::size_t junk = 0;
      for (; junk + record_header_size <= rest.size() && !is_header(rest.subspan(junk)); ++junk) searching_ = true;
      if (junk > 0) on_skipped(junk);
      rest = after(rest, junk);
      const std::size_t size = declared_size(rest);
      if (size > rest.size()) break;
      searching_ = false;
      on_record(rest.first(size));
      rest = after(rest, size);
    }
    if (buffered) {
      partial_.erase(partial_.begin(), partial_.end() - std::ssize(rest));
    } else if (!rest.empty()) {
      partial_.assign(rest.begin(), rest.end());
    }
  }

  /// Gives the size of the unfinished record that goes with the gap.
  std::size_t skip_gap(std::uint64_t length) {
    if (partial_.size() >= record_header_size) to_skip_ = declared_size(partial_) - partial_.size();
    searching_ |= length > to_skip_;
    to_skip_ -= std::min(length, to_skip_);
    return std::exchange(partial_, {}).size();
  }

 private:
  static std::size_t declared_size(Bytes start) { return record_header_size + HeaderView(start).u16(3); }

  /// Only the first records of a stream have an old version, so a search can ask for more.
  bool is_header(Bytes start) const {
    constexpr std::size_t longest = record_header_size + 18 * kib;
    const auto type = static_cast<Content>(start[0]);
    return type >= Content::change_cipher_spec && type <= Content::heartbeat && start[1] == 3 &&
           (searching_ ? start[2] == 3 : start[2] <= 4) && declared_size(start) <= longest;
  }

  ByteBuffer partial_;
  std::uint64_t to_skip_ = 0;
  bool searching_ = false;
};

}  // namespace mqttscope::tls
