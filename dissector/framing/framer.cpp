#include "dissector/framing/framer.h"

#include <utility>

#include "dissector/framing/header_check.h"
#include "dissector/mqtt/varint.h"

namespace mqttscope {

std::optional<Framer::Break> Framer::feed(const StreamEvent& event, FramedSink& sink) {
  Bytes rest = event.data;
  if (to_skip_ > 0) {
    rest = after(rest, to_skip_);
    to_skip_ -= event.data.size() - rest.size();
  }
  while (!rest.empty()) {
    if (in_partial()) {
      if (auto broken = continue_partial(event, rest, sink)) return broken;
      continue;
    }
    if (forced_size_ == 0 && !header_fault(rest).empty()) return Break{{}, rest};
    const std::size_t size = forced_size_ > 0 ? forced_size_ : declared_size(rest);
    Framed framed = begin(event, rest);
    if (size == 0 || size > rest.size()) {
      if (!partial_) partial_ = std::make_unique<Partial>();
      partial_->start = framed;
      partial_->carriers.assign(1, event.carrier);
      append(partial_->bytes, rest);
      break;
    }
    framed.bytes = rest.first(size);
    framed.carriers = {&event.carrier, 1};
    emit(framed, sink);
    rest = rest.subspan(size);
  }
  if (in_partial()) partial_->last_frame.assign(*event.frame, keep_frames_);
  return std::nullopt;
}

Framed Framer::begin(const StreamEvent& event, Bytes rest) {
  Framed framed;
  framed.kind = forced_size_ > 0 ? forced_kind_ : Framed::Kind::packet;
  framed.direction = direction_;
  framed.on_probation = probation_ > 0;
  framed.boundary_inferred = std::exchange(boundary_inferred_, false);
  framed.offset = event.offset + event.data.size() - rest.size();
  framed.acknowledged = event.acknowledged;
  framed.was_stalled = event.was_stalled;
  framed.first_time = event.frame->time;
  framed.frame = event.frame;
  return framed;
}

std::optional<Framer::Break> Framer::continue_partial(const StreamEvent& event, Bytes& rest, FramedSink& sink) {
  ByteBuffer& bytes = partial_->bytes;
  const std::size_t earlier = bytes.size();
  std::size_t size = forced_size_ > 0 ? forced_size_ : declared_size(bytes);
  if (forced_size_ == 0 && earlier < header_check_size) {
    append(bytes, head(rest, header_check_size));
    const bool sound = header_fault(bytes).empty();
    size = declared_size(bytes);
    bytes.resize(earlier);
    if (!sound) return Break{std::exchange(bytes, {}), rest};
  }
  const Bytes taken = size == 0 ? rest : head(rest, size - earlier);
  append(bytes, taken);
  rest = rest.subspan(taken.size());
  ragged_ |= !rest.empty() && event.data.size() <= 8;
  if (partial_->carriers.back() != event.carrier) partial_->carriers.push_back(event.carrier);
  if (bytes.size() == size) emit_partial(*event.frame, sink);
  return std::nullopt;
}

void Framer::emit(Framed& framed, FramedSink& sink) {
  framed.length = framed.bytes.size();
  forced_size_ = 0;
  if (probation_ > 0) --probation_;
  sink.on_framed(framed);
}

void Framer::emit_partial(const Frame& frame, FramedSink& sink) {
  Framed& framed = partial_->start;
  framed.bytes = partial_->bytes;
  framed.carriers = partial_->carriers;
  framed.frame = &frame;
  emit(framed, sink);
  partial_->bytes.clear();
  // One large packet must not leave each of many connections with a large buffer.
  if (partial_->bytes.capacity() > 256 * kib) partial_.reset();
}

void Framer::flush(bool abandoned, FramedSink& sink) {
  if (!in_partial()) return;
  Framed& framed = partial_->start;
  framed.abandoned = abandoned;
  if (declared_size(partial_->bytes) == 0) framed.kind = Framed::Kind::skipped;
  emit_partial(partial_->last_frame.get(), sink);
}

bool Framer::skip_gap(const StreamEvent& event, FramedSink& sink) {
  if (in_partial()) {
    const std::size_t size = declared_size(partial_->bytes);
    to_skip_ = size > partial_->bytes.size() ? size - partial_->bytes.size() : 0;
    flush(false, sink);
  }
  const bool inside_packet = event.length <= to_skip_;
  to_skip_ = inside_packet ? to_skip_ - event.length : 0;
  return inside_packet;
}

void Framer::resume(bool on_probation) {
  constexpr std::uint8_t packets_to_confirm = 3;
  boundary_inferred_ = true;
  probation_ = on_probation ? packets_to_confirm : 0;
}

void Framer::force(std::size_t size, Framed::Kind kind) {
  forced_size_ = size;
  forced_kind_ = kind;
}

}  // namespace mqttscope
