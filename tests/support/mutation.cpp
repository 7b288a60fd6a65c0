#include "tests/support/mutation.h"

#include <algorithm>

#include "tests/support/bytes.h"

namespace mqttscope::test {
namespace {

ByteBuffer random_publish_body(Dice& dice, std::size_t qos) {
  ByteBuffer body;
  const std::string topic =
      dice.percent(10) ? dice.pick<std::string>({"", "a/#", "+", "\xc3\xa9", "a\x07"}) : dice.word(1, 20);
  put(body, topic.size(), 2);
  append(body, as_bytes(topic));
  if (qos > 0) put(body, dice.pick({0U, 1U, 7U, 256U, 65535U}), 2);
  // No properties, a padded length of none, a legal one, and a Topic Alias of 0.
  append(body, from_hex(dice.pick({"", "00", "00", "00", "8000", "02 01 01", "03 23 0000"})));
  // Sizes around 128 and 16,384 change the size of the Remaining Length.
  const std::size_t size =
      dice.percent(2) ? dice.between(16'370, 16'520) : dice.pick({0U, 0U, 30U, 126U, 127U, 128U, 129U, 256U});
  body.resize(std::max(body.size(), size), dice.pick<std::uint8_t>({0, 'x'}));
  return body;
}

ByteBuffer with_fixed_header(std::size_t first_byte, Bytes body, bool padded) {
  ByteBuffer packet{static_cast<std::uint8_t>(first_byte)};
  std::size_t length = body.size();
  for (; length >= 0x80; length >>= 7) put(packet, (length & 0x7f) | 0x80, 1);
  put(packet, padded ? length | 0x80 : length, 1);
  if (padded) packet.push_back(0);
  append(packet, body);
  return packet;
}

}  // namespace

void mutate(Dice& dice, ByteBuffer& bytes) {
  for (std::size_t count = dice.pick({0U, 1U, 1U, 2U}); count > 0; --count) {
    // The headers at the start decide the most.
    const std::size_t reach = std::min(bytes.size(), dice.pick<std::size_t>({4, 64, SIZE_MAX}));
    std::uint8_t& byte = bytes[dice.between(0, reach - 1)];
    switch (dice.between(0, 6)) {
      case 0:
      case 1: byte ^= static_cast<std::uint8_t>(1U << dice.between(0, 7)); break;
      case 2: byte = static_cast<std::uint8_t>(byte + dice.pick({-4, -2, -1, 1, 2, 4})); break;
      case 3: byte = dice.pick<std::uint8_t>({0, 0, 0x7f, 0x80, 0xff, static_cast<std::uint8_t>(dice.next())}); break;
      case 4: bytes.resize(dice.between(1, bytes.size())); break;
      case 5: bytes.resize(bytes.size() - std::min(bytes.size() - 1, dice.between(1, 3))); break;
      default: append(bytes, dice.bytes(dice.between(1, 4)));
    }
  }
}

ByteBuffer mutated_packet(Dice& dice) {
  const bool padded = dice.percent(5);
  ByteBuffer packet;
  if (dice.percent(60)) {
    const std::size_t flags = dice.percent(80) ? dice.pick({0U, 1U, 2U, 4U}) : dice.between(0, 15);
    packet = with_fixed_header(0x30 | flags, random_publish_body(dice, flags >> 1 & 3), padded);
  } else {
    const std::size_t first_byte =
        dice.percent(80) ? dice.pick({0x40U, 0x50U, 0x62U, 0x70U}) : dice.between(0, 15) << 4 | dice.pick({0U, 2U});
    packet = with_fixed_header(first_byte,
                               from_hex(dice.pick({"0007", "0007", "0100", "0000", "0007 00", "0007 10", "0007 01",
                                                   "0007 00 03 23 0001", ""})),
                               padded);
  }
  mutate(dice, packet);
  return packet;
}

}  // namespace mqttscope::test
