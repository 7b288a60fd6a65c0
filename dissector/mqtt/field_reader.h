// The bounds-checked cursor through which decoders read fields and report them to a sink.
#pragma once

#include "dissector/mqtt/packet.h"
#include "dissector/mqtt/varint.h"

namespace mqttscope {

template <typename Sink>
concept FieldSink = requires(Sink sink, Field field, Bytes bytes, std::uint32_t number) {
  sink.number(field, bytes, number);
  sink.bits(field, bytes, number);
  sink.value(field, bytes);
  sink.alias(field, bytes);
  sink.open(field, bytes);
  sink.close(bytes, number, bytes);
};

/// The fast pass.
struct NoSink {
  void number(Field /*field*/, Bytes /*place*/, std::uint32_t /*number*/) {}
  void bits(Field /*field*/, Bytes /*place*/, std::uint32_t /*number*/) {}
  void value(Field /*field*/, Bytes /*place*/) {}
  void alias(Field /*field*/, Bytes /*place*/) {}
  void open(Field /*field*/, Bytes /*start*/) {}
  void close(Bytes /*end*/, std::uint32_t /*number*/, Bytes /*value*/) {}
};

/// After the first failure every read gives nothing, so a decoder needs no check between fields.
template <FieldSink Sink>
class FieldReader {
 public:
  /// The fields of one flag byte.
  class Bits {
   public:
    Bits(FieldReader& reader, Field field) : reader_(reader), place_(reader.take(1, field)) {
      if (was_read(place_)) reader_.sink_.open(field, place_);
    }
    Bits(const Bits&) = delete;
    Bits& operator=(const Bits&) = delete;
    ~Bits() {
      if (was_read(place_)) reader_.sink_.close(place_.subspan(1), byte(), {});
    }

    std::uint8_t byte() const { return was_read(place_) ? place_[0] : 0; }
    std::uint8_t take(Field field) {
      const std::uint32_t mask = mask_of(field);
      const auto value = static_cast<std::uint8_t>((byte() & mask) >> __builtin_ctz(mask));
      if (was_read(place_)) reader_.sink_.bits(field, place_, value);
      return value;
    }

   private:
    FieldReader& reader_;
    Bytes place_;
  };

  /// `captured` may stop short of `limit`, the size that the sender declared.
  FieldReader(Bytes captured, std::size_t limit, Sink& sink, Flaws& flaws)
      : captured_(captured), limit_(limit), sink_(sink), flaws_(flaws) {}

  bool ok() const { return flaws_.failure.kind == Failure::Kind::none; }
  std::size_t position() const { return position_; }
  /// Of the declared bytes; 0 after a failure, which ends every loop.
  std::size_t remaining() const { return ok() ? limit_ - position_ : 0; }
  Bytes ahead() const { return after(head(captured_, limit_), position_); }
  Bytes since(std::size_t start) const { return captured_.subspan(start, position_ - start); }
  void set_limit(std::size_t limit) { limit_ = limit; }

  Bits bits(Field field) { return Bits(*this, field); }
  std::uint8_t byte(Field field) { return static_cast<std::uint8_t>(integer<1>(field)); }
  std::uint16_t two_bytes(Field field) { return static_cast<std::uint16_t>(integer<2>(field)); }
  std::uint32_t four_bytes(Field field) { return integer<4>(field); }

  [[gnu::always_inline]] std::uint32_t varint(Field field) {
    return position_ < captured_.size() && captured_[position_] < 0x80 ? integer<1>(field) : long_varint(field);
  }

  /// Two bytes of length, and that many bytes.
  Bytes binary(Field length_field, Field field) {
    const std::size_t start = position_;
    const std::size_t length = two_bytes(length_field);
    if (!fits(length, length_field, start)) return {};
    const Bytes place = take(length, field);
    // Wireshark has no topic where an alias stands in for it.
    if (ok() && (length > 0 || field != Field::topic)) sink_.value(field, place);
    return place;
  }
  std::string_view text(Field length_field, Field field) { return as_text(binary(length_field, field)); }

  /// All that remains, or as much of it as was captured.
  Bytes rest(Field field) {
    if (!ok()) return {};
    const Bytes place = ahead();
    sink_.value(field, place);
    position_ += place.size();
    if (position_ < limit_) fail(Failure::Kind::cut, field, position_, 0);
    return place;
  }

  /// Another name for bytes that were just read.
  void alias(Field field, Bytes place) {
    if (was_read(place)) sink_.alias(field, place);
  }

  void open(Field field) { sink_.open(field, ahead()); }
  void close(std::uint32_t number = 0, Bytes value = {}) { sink_.close(ahead(), number, value); }

  /// Reads a length, and confines `read_block` to that many bytes.
  template <typename Function>
  void property_block(Field length_field, Function read_block) {
    const std::size_t start = position_;
    const std::size_t length = varint(length_field);
    if (!fits(length, length_field, start)) return;
    const std::size_t outer_limit = limit_;
    limit_ = position_ + length;
    read_block();
    flaws_.failure.in_properties = !ok();
    limit_ = outer_limit;
  }

  [[gnu::cold]] std::uint32_t fail(Failure::Kind kind, Field field, std::size_t offset, std::size_t length) {
    if (ok()) flaws_.failure = {kind, field, false, narrow(offset), narrow(length), 0, 0};
    return 0;
  }

 private:
  static std::uint32_t narrow(std::size_t size) { return static_cast<std::uint32_t>(size); }

  std::uint32_t long_varint(Field field) {
    if (!ok()) return 0;
    const Varint number = read_varint(ahead());
    if (number.status == Varint::Status::too_long) return fail(Failure::Kind::varint_too_long, field, position_, 4);
    const Bytes place = take(number.complete() ? number.size : number.size + 1U, field);
    if (!ok()) return 0;
    if (!number.minimal && !was_read(flaws_.padded_varint)) {
      flaws_.padded_varint = place;
      flaws_.padded_field = field;
    }
    sink_.number(field, place, number.value);
    return number.value;
  }

  template <std::size_t Size>
  std::uint32_t integer(Field field) {
    const Bytes place = take(Size, field);
    if (!was_read(place)) return 0;
    std::uint32_t value = 0;
    for (std::size_t index = 0; index < Size; ++index) value = value << 8 | place[index];
    sink_.number(field, place, value);
    return value;
  }

  /// A length that is too great is the fault of the field that holds it.
  bool fits(std::size_t length, Field length_field, std::size_t field_start) {
    if (ok() && length > limit_ - position_) overrun(length_field, field_start, position_ - field_start, length);
    return ok();
  }

  Bytes take(std::size_t count, Field field) {
    if (!ok()) return {};
    const std::size_t end = position_ + count;
    if (end > limit_ || end > captured_.size()) [[unlikely]] {
      fall_short(count, field);
      return {};
    }
    position_ = end;
    return {captured_.data() + end - count, count};
  }

  [[gnu::cold]] void fall_short(std::size_t count, Field field) {
    if (position_ + count <= limit_) {
      fail(Failure::Kind::cut, field, position_, ahead().size());
    } else if (position_ == limit_) {
      fail(Failure::Kind::missing, field, position_, 0);
    } else {
      overrun(field, position_, limit_ - position_, count);
    }
  }

  [[gnu::cold]] void overrun(Field field, std::size_t offset, std::size_t length, std::size_t wanted) {
    fail(Failure::Kind::overrun, field, offset, length);
    flaws_.failure.wanted = narrow(wanted);
    flaws_.failure.left = narrow(limit_ - position_);
  }

  Bytes captured_;
  std::size_t limit_;
  std::size_t position_ = 0;
  Sink& sink_;
  Flaws& flaws_;
};

}  // namespace mqttscope
