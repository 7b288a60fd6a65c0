#include "tests/support/random_mqtt.h"

#include <map>

#include "capture/tcp/stream.h"
#include "tests/support/bytes.h"

namespace mqttscope::test {
namespace {

void put_length(ByteBuffer& out, std::size_t length) {
  for (; length > 127; length /= 128) put(out, length % 128 + 128, 1);
  put(out, length, 1);
}

void put_text(ByteBuffer& out, std::string_view text) {
  put(out, text.size(), 2);
  append(out, as_bytes(text));
}

ByteBuffer packet(std::size_t first_byte, Bytes body) {
  ByteBuffer bytes;
  put(bytes, first_byte, 1);
  put_length(bytes, body.size());
  append(bytes, body);
  return bytes;
}

class Author {
 public:
  Author(Dice& dice, Version version, Payloads payloads)
      : dice_(dice), v5_(version == Version::v5), payloads_(payloads) {
    const bool short_topics = dice.percent(25);
    for (std::size_t count = dice.between(1, 6); count > 0; --count) {
      std::string topic = dice.word(1, short_topics ? 2 : 8);
      for (std::size_t level = short_topics ? 0 : dice.between(1, 4); level > 0; --level) {
        topic += '/';
        topic += dice.percent(5) ? "温度" : dice.word(1, 10);
      }
      topics_.push_back(topic);
    }
    if (dice.percent(50)) last_id_ = {{dice.between(0, 65535), dice.between(0, 65535)}};
  }

  Writes write(std::size_t exchanges) {
    connect();
    if (share_to_client_ > 0) subscribe();
    for (; exchanges > 0; --exchanges) {
      if (dice_.percent(5)) {
        writes_.push_back({Side::client, from_hex("c0 00")});
        writes_.push_back({Side::server, from_hex("d0 00")});
      } else if (dice_.percent(3)) {
        subscribe();
      } else {
        publish(dice_.percent(share_to_client_) ? Side::server : Side::client);
      }
    }
    if (dice_.percent(50)) writes_.push_back({Side::client, from_hex("e0 00")});
    return std::move(writes_);
  }

 private:
  void connect() {
    ByteBuffer body = from_hex(v5_ ? "0004 'MQTT' 05 02 0000 03 22 000a" : "0004 'MQTT' 04 02 0000");
    put_text(body, dice_.word(1, 20));
    writes_.push_back({Side::client, packet(0x10, body)});
    writes_.push_back({Side::server, from_hex(v5_ ? "20 06 00 00 03 22 000a" : "20 02 00 00")});
  }

  ByteBuffer next_id(Side side) {
    last_id_[side] = random_ids_ ? dice_.between(1, 65535) : last_id_[side] % 65535 + 1;
    ByteBuffer id;
    put(id, last_id_[side], 2);
    return id;
  }

  void subscribe() {
    ByteBuffer request = next_id(Side::client);
    if (v5_) request.push_back(0);
    ByteBuffer answer = request;
    put_text(request, subscribed_ ? dice_.word(1, 8) + "/+" : "#");
    subscribed_ = true;
    request.push_back(2);
    answer.push_back(2);
    writes_.push_back({Side::client, packet(0x82, request)});
    writes_.push_back({Side::server, packet(0x90, answer)});
  }

  ByteBuffer payload() {
    ByteBuffer bytes = dice_.bytes(dice_.between(0, usual_size_));
    switch (payloads_) {
      case Payloads::binary: break;
      case Payloads::text: return from_hex("'{\"value\": \"" + dice_.word(0, usual_size_) + "\"}'");
      case Payloads::tiny: return dice_.bytes(dice_.between(0, 4));
      case Payloads::leading_zero:
        if (dice_.percent(50)) bytes.insert(bytes.begin(), 0);
        break;
      case Payloads::numbers:
        bytes.resize(dice_.between(0, 1));
        for (std::size_t count = dice_.between(1, 20); count > 0; --count) put(bytes, dice_.between(0, 1000), 4);
        break;
      case Payloads::large: return dice_.percent(10) ? dice_.bytes(dice_.between(2000, 100'000)) : bytes;
      case Payloads::embedding:
        for (std::size_t count = dice_.between(0, 2); count > 0; --count) {
          append(bytes, from_hex(dice_.pick({"30 0c 0007 'not/own' 00 'hi'", "c0 00", "40 02 0007", "e0 00",
                                             "10 0d 0004 'MQTT' 04 02 003c 0001 'x'"})));
        }
        append(bytes, dice_.bytes(dice_.between(1, 30)));
    }
    return bytes;
  }

  void publish(Side side) {
    const std::size_t qos = fixed_qos_ < 3 ? fixed_qos_ : dice_.between(0, 2);
    const std::size_t topic = dice_.between(0, topics_.size() - 1);
    const ByteBuffer id = qos > 0 ? next_id(side) : ByteBuffer();
    ByteBuffer body;
    put_text(body, v5_ && aliases_ && aliased_[side][topic]++ > 0 ? "" : topics_[topic]);
    append(body, id);
    if (v5_) {
      ByteBuffer block;
      if (aliases_) put(block, 0x230001 + topic, 3);
      if (dice_.percent(share_with_properties_)) {
        append(block, from_hex(dice_.pick({"02 0000003c", "01 00", "03 0003 'a/b'", "26 0004 'unit' 0001 'C'"})));
      }
      put_length(body, block.size());
      append(body, block);
    }
    const ByteBuffer content = payload();
    append(body, content);
    writes_.push_back({side, packet(0x30 + 2 * qos + (dice_.percent(5) && !content.empty() ? 1 : 0), body)});

    ByteBuffer ack = id;
    if (v5_) ack.resize(ack_size_);
    if (qos > 0) writes_.push_back({opposite(side), packet(qos == 1 ? 0x40 : 0x50, ack)});
    if (qos < 2) return;
    writes_.push_back({side, packet(0x62, ack)});
    writes_.push_back({opposite(side), packet(0x70, ack)});
  }

  Dice& dice_;
  bool v5_;
  Payloads payloads_;
  bool random_ids_ = dice_.percent(30);
  bool aliases_ = dice_.percent(20);
  bool subscribed_ = false;
  std::size_t fixed_qos_ = dice_.between(0, 5);
  std::size_t ack_size_ = dice_.pick({2U, 2U, 3U, 4U});
  std::size_t usual_size_ = dice_.pick({16U, 60U, 200U, 600U});
  std::size_t share_to_client_ = dice_.pick({0U, 30U, 50U, 100U});
  std::size_t share_with_properties_ = dice_.pick({0U, 30U, 100U});
  std::vector<std::string> topics_;
  Pair<Side, std::size_t> last_id_;
  Pair<Side, std::map<std::size_t, int>> aliased_;
  Writes writes_;
};

}  // namespace

Writes random_conversation(Dice& dice, Version version, Payloads payloads, std::size_t exchanges) {
  return Author(dice, version, payloads).write(exchanges);
}

}  // namespace mqttscope::test
