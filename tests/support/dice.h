// Seeded choices that are the same with every standard library.
#pragma once

#include <initializer_list>
#include <string>

#include "capture/bytes.h"

namespace mqttscope::test {

class Dice {
 public:
  explicit Dice(std::uint64_t seed) : state_(seed) { state_ = next(); }

  /// SplitMix64.
  std::uint64_t next() {
    std::uint64_t value = state_ += 0x9e3779b97f4a7c15;
    value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9;
    value = (value ^ value >> 27) * 0x94d049bb133111eb;
    return value ^ value >> 31;
  }
  std::size_t between(std::size_t least, std::size_t most) { return least + next() % (most - least + 1); }
  bool percent(std::size_t chance) { return next() % 100 < chance; }
  template <typename Value>
  Value pick(std::initializer_list<Value> values) {
    return values.begin()[next() % values.size()];
  }

  ByteBuffer bytes(std::size_t count) {
    ByteBuffer result(count);
    for (std::uint8_t& byte : result) byte = static_cast<std::uint8_t>(next());
    return result;
  }
  std::string word(std::size_t least, std::size_t most) {
    std::string result(between(least, most), 0);
    for (char& letter : result) letter = "abcdefghijklmnopqrstuvwxyz0123456789"[next() % 36];
    return result;
  }

 private:
  std::uint64_t state_;
};

}  // namespace mqttscope::test
