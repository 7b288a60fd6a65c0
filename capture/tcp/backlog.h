// The segments of one direction that cannot be delivered yet, in stream order and without overlaps.
#pragma once

#include <map>

#include "capture/kept_frame.h"
#include "capture/tcp/stream.h"

namespace mqttscope {

/// A stretch of a stream, or its close.
struct Piece {
  StreamEvent::Kind kind = StreamEvent::Kind::data;
  std::int64_t offset = 0;
  std::int64_t length = 0;  ///< More than the data's size, if the snap length cut it.
  std::optional<std::uint32_t> acknowledgement;
  KeptBytes data;
  KeptFrame frame;

  std::int64_t end() const { return offset + length; }
  void start_at(std::int64_t new_offset) {
    data.drop_front(static_cast<std::size_t>(new_offset - offset));
    length -= new_offset - offset;
    offset = new_offset;
  }
};

class Backlog {
 public:
  /// Keeps only what no earlier piece covers: the first copy wins.
  void add(Piece piece);

  bool empty() const { return pieces_.empty(); }
  std::size_t size() const { return pieces_.size(); }
  std::size_t bytes() const { return bytes_; }
  const Piece& front() const { return pieces_.begin()->second; }
  std::int64_t end_offset() const { return pieces_.rbegin()->second.end(); }
  Piece pop();

 private:
  void insert(Piece piece);

  std::multimap<std::int64_t, Piece> pieces_;
  std::size_t bytes_ = 0;
};

}  // namespace mqttscope
