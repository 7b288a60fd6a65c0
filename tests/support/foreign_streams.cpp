#include "tests/support/foreign_streams.h"

#include <array>
#include <cmath>

#include "tests/support/bytes.h"

namespace mqttscope::test {
namespace {

constexpr ByteOrder little = ByteOrder::little;

/// `prefix`, the length of the body plus `extra`, and the body.
ByteBuffer sized(std::string_view prefix, int width, Bytes body, std::size_t extra = 0) {
  ByteBuffer bytes = from_hex(prefix);
  put(bytes, body.size() + extra, width);
  append(bytes, body);
  return bytes;
}

ByteBuffer text(const std::string& words) { return {words.begin(), words.end()}; }

// Each gives the message of one turn. The client has the even ones.

ByteBuffer http(Dice& dice, std::size_t turn) {
  if (turn % 2 == 0) return text("GET /" + dice.word(1, 30) + " HTTP/1.1\r\nHost: example.org\r\n\r\n");
  ByteBuffer bytes = text("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n");
  append(bytes, dice.percent(50) ? dice.bytes(dice.between(0, 3000)) : text(dice.word(0, 1000)));
  append(bytes, from_hex("0d0a '0' 0d0a 0d0a"));
  return bytes;
}

ByteBuffer tls(Dice& dice, std::size_t turn) {
  if (turn < 2) return sized("16 0303", 2, sized(turn == 0 ? "01" : "02", 3, dice.bytes(dice.between(70, 500))));
  return sized("17 0303", 2, dice.bytes(dice.between(19, 2000)));
}

ByteBuffer ssh(Dice& dice, std::size_t turn) {
  return turn < 2 ? text("SSH-2.0-OpenSSH_9.2\r\n") : sized("", 4, dice.bytes(16 * dice.between(2, 20)));
}

ByteBuffer x11(Dice& dice, std::size_t turn) {
  if (turn == 0) return from_hex("6c 00 0b00 0000 0000 0000 0000");
  ByteBuffer bytes;
  for (std::size_t count = dice.between(1, 8); count > 0; --count) {
    const std::size_t words = turn % 2 == 0 ? dice.between(0, 6) : 7;
    put(bytes, dice.between(1, turn % 2 == 0 ? 127 : 34), 1);
    put(bytes, dice.between(0, 2), 1);
    put(bytes, turn % 2 == 0 ? words + 1 : turn, 2, little);
    for (std::size_t word = 0; word < words; ++word) {
      put(bytes, dice.pick({0x0U, 0x0U, 0x02000000U, 0x00400000U}) + dice.between(0, 300), 4, little);
    }
  }
  return bytes;
}

ByteBuffer postgres(Dice& dice, std::size_t turn) {
  if (turn == 0) return sized("", 4, from_hex("00030000 'user' 00 'app' 00 00"), 4);
  if (turn % 2 == 0) {
    ByteBuffer bytes = sized("'P'", 4, from_hex("00 'SELECT * FROM " + dice.word(3, 40) + "' 00 0000"), 4);
    append(bytes, from_hex("'B' 0000000c 0000 0000 0000 0000 'E' 00000009 00 00000000 'S' 00000004"));
    return bytes;
  }
  ByteBuffer bytes = from_hex("'1' 00000004 '2' 00000004");
  for (std::size_t rows = dice.between(0, 9); rows > 0; --rows) {
    append(bytes, sized("'D'", 4, sized("0001", 4, text(dice.word(1, 60))), 4));
  }
  append(bytes, from_hex("'Z' 00000005 'I'"));
  return bytes;
}

ByteBuffer mysql(Dice& dice, std::size_t turn) {
  const ByteBuffer body =
      turn % 2 == 0 ? from_hex("03 'SELECT " + dice.word(1, 250) + "'") : sized("", 1, text(dice.word(0, 200)));
  ByteBuffer bytes;
  put(bytes, body.size(), 3, little);
  put(bytes, turn % 2, 1);
  append(bytes, body);
  return bytes;
}

ByteBuffer redis(Dice& dice, std::size_t turn) {
  return text(turn % 2 == 0 ? "*2\r\n$3\r\nGET\r\n$8\r\n" + dice.word(8, 8) + "\r\n" : ":0\r\n");
}

/// Strings behind two bytes of length, as MQTT has them.
ByteBuffer kafka(Dice& dice, std::size_t turn) {
  ByteBuffer body = from_hex("0000 0003");
  put(body, turn / 2, 4);
  for (std::size_t count = dice.between(1, 3); count > 0; --count) {
    append(body, sized("", 2, text(dice.word(3, 20))));
    put(body, dice.between(0, 30000), 4);
  }
  return sized("", 4, body);
}

ByteBuffer ldap(Dice& dice, std::size_t turn) {
  ByteBuffer body = from_hex("02 01");
  put(body, turn / 2 + 1, 1);
  append(body, sized(turn % 2 == 0 ? "63" : "64", 1, sized("04", 1, text("cn=" + dice.word(1, 60)))));
  return dice.percent(50) ? sized("30", 1, body) : sized("30 84", 4, body);
}

ByteBuffer modbus(Dice& dice, std::size_t turn) {
  ByteBuffer bytes;
  put(bytes, 0x2ff0 + turn / 2, 2);
  append(bytes, sized("0000", 2, sized("01 03", 1, dice.bytes(2 * dice.between(1, 10)))));
  return bytes;
}

ByteBuffer audio(Dice& dice, std::size_t /*turn*/) {
  const auto loudness = static_cast<double>(dice.pick({3, 250, 600, 30000}));
  const double pitch = 1.0 / static_cast<double>(dice.between(2, 2000));
  const ByteOrder order = dice.pick({little, ByteOrder::big});
  ByteBuffer bytes;
  for (std::size_t sample = dice.between(80, 700); sample > 0; --sample) {
    put(bytes, static_cast<std::uint64_t>(std::lround(loudness * std::sin(pitch * static_cast<double>(sample)))), 2,
        order);
  }
  return bytes;
}

ByteBuffer zeros(Dice& dice, std::size_t /*turn*/) { return ByteBuffer(dice.between(1, 3000)); }
ByteBuffer noise(Dice& dice, std::size_t /*turn*/) { return dice.bytes(dice.between(1, dice.pick({4U, 60U, 3000U}))); }

struct Imitation {
  std::string_view name;
  ByteBuffer (*message)(Dice&, std::size_t);
};
constexpr auto imitations = std::to_array<Imitation>({{"HTTP", http},
                                                      {"TLS", tls},
                                                      {"SSH", ssh},
                                                      {"X11", x11},
                                                      {"PostgreSQL", postgres},
                                                      {"MySQL", mysql},
                                                      {"Redis", redis},
                                                      {"Kafka", kafka},
                                                      {"LDAP", ldap},
                                                      {"Modbus", modbus},
                                                      {"audio", audio},
                                                      {"zeros", zeros},
                                                      {"random", noise}});

}  // namespace

ForeignStream::ForeignStream(std::uint64_t seed) {
  Dice dice(seed);
  const Imitation& imitation = imitations[seed % imitations.size()];
  protocol = imitation.name;
  Writes writes(dice.between(2, 30));
  for (std::size_t turn = 0; turn < writes.size(); ++turn) {
    writes[turn] = {turn % 2 == 0 ? Side::client : Side::server, imitation.message(dice, turn)};
  }
  WireStyle style = random_wire_style(dice);
  if (style.cutting == Cutting::tiny) writes.resize(2);
  std::vector<WireSegment> wire = put_on_wire(dice, writes, style);
  const std::size_t start = dice.percent(50) ? dice.between(0, wire.size() - 1) : 0;
  const std::size_t loss = dice.pick({0U, 0U, 0U, 10U});
  std::size_t index = 0;
  std::erase_if(wire, [&](const WireSegment& /*one*/) { return index++ < start || dice.percent(loss); });
  frames = frames_of(wire);
}

}  // namespace mqttscope::test
