// A fast 64-bit hash of captured bytes. It is the same in every run, so results do not depend on chance.
#pragma once

#include "capture/bytes.h"

namespace mqttscope {

std::uint64_t hash_of(Bytes bytes, std::uint64_t seed);

/// Makes one hash of two values. Their order matters.
constexpr std::uint64_t combine_hashes(std::uint64_t first, std::uint64_t second) {
  const std::uint64_t mixed = (first ^ second * 0xbf58476d1ce4e5b9) * 0x9e3779b97f4a7c15;
  return mixed ^ mixed >> 32;
}

}  // namespace mqttscope
