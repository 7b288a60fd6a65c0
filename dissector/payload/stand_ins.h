// Replaces values by others of the same length that the rules judge alike.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <map>

#include "capture/bytes.h"

namespace mqttscope {

/// Equal values get equal stand-ins and distinct values distinct ones. They are numbered in order of appearance, so a
/// stand-in gives no way to test a guess at its value.
class StandIns {
 public:
  enum class Use : std::uint8_t {
    name,     ///< Stays as legal and as portable a string as it was.
    payload,  ///< Stays UTF-8, or not.
  };

  explicit StandIns(Use use) : use_(use) {}

  void replace(std::span<std::uint8_t> value);
  /// Whether a payload starts as the stand-ins do, so that its format is not held against its sender.
  static bool resembles_one(Bytes payload);

 private:
  Use use_;
  absl::flat_hash_map<std::uint64_t, std::uint64_t> numbers_;  ///< By the value's hash.
  std::map<std::pair<std::size_t, int>, std::uint64_t> next_;  ///< By size and kind.
};

}  // namespace mqttscope
