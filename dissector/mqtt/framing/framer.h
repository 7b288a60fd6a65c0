// Cuts one direction of a stream into packets, once a packet boundary is known.
#pragma once

#include "dissector/mqtt/framing/framed.h"
#include "dissector/mqtt/framing/packet_budget.h"

namespace mqttscope {

class Framer {
 public:
  /// Where the bytes stopped making sense.
  struct Break {
    ByteBuffer earlier;  ///< The start of the doubtful packet, if it came in earlier events.
    Bytes rest;          ///< The rest of the event.
  };

  Framer(Direction direction, bool keep_frames, PacketBudget& budget)
      : direction_(direction), keep_frames_(keep_frames), budget_(budget) {}

  /// The usual case: the event is exactly the next packet, and a plain one. False, with no effect, otherwise.
  bool feed_plain(const StreamEvent& event, FramedSink& sink);
  std::optional<Break> feed(const StreamEvent& event, FramedSink& sink);
  /// False if the gap hides the next boundary.
  bool skip_gap(const StreamEvent& event, FramedSink& sink);
  /// Gives up the packet in progress.
  void flush(bool abandoned, FramedSink& sink);
  /// No more bytes will come, so brings out the packets that the one in progress has swallowed, if any.
  void release_swallowed(bool closed, FramedSink& sink);

  /// The next bytes start a packet, by inference.
  void resume(bool on_probation);
  /// The next `size` bytes are one packet, or junk, whatever their header says.
  void force(std::size_t size, Framed::Kind kind);
  bool on_probation() const { return probation_ > 0; }
  bool forcing() const { return forced_size_ > 0; }
  /// Whether tiny segments have been seen to straddle packets.
  bool ragged() const { return ragged_; }

 private:
  /// A packet that spans events.
  struct Partial {
    explicit Partial(PacketBudget& budget) : share(budget) {}

    PacketBudget::Share share;
    ByteBuffer bytes;
    std::vector<std::uint64_t> carriers;
    std::vector<std::size_t> ends;  ///< Of each carrier's bytes.
    Framed start;
    FrameCopy last_frame;
  };

  Framed begin(const StreamEvent& event, Bytes rest);
  std::optional<Break> continue_partial(const StreamEvent& event, Bytes& rest, FramedSink& sink);
  void start_partial(const Framed& framed, Bytes bytes, std::uint64_t carrier);
  bool make_room(std::size_t count, std::size_t size);
  void skip_rest(const StreamEvent& event, std::size_t size, FramedSink& sink);
  void end_before_fault(Bytes rest, const Frame& frame, FramedSink& sink);
  void split_partial(std::size_t at, const Frame& frame, FramedSink& sink);
  void emit(Framed& framed, FramedSink& sink);
  void emit_partial(const Frame& frame, FramedSink& sink);
  bool in_partial() const { return partial_ && !partial_->bytes.empty(); }

  Direction direction_;
  bool keep_frames_;
  bool boundary_inferred_ = false;
  bool ragged_ = false;
  std::uint8_t probation_ = 0;
  Framed::Kind forced_kind_ = Framed::Kind::packet;
  std::size_t forced_size_ = 0;
  std::uint64_t to_skip_ = 0;  ///< What is left of a packet that had a gap, or found no room.
  PacketBudget& budget_;
  std::unique_ptr<Partial> partial_;
};

}  // namespace mqttscope
