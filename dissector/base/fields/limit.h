// The limits that can keep a filter or a field from seeing all values of a packet, and how often each was met.
#pragma once

#include <array>
#include <cstdint>

namespace mqttscope {

enum class Limit : std::uint8_t {
  none,
  memory,      ///< The payload has more values, or inflates to more bytes, than the memory budget allows.
  nesting,     ///< Its lists and maps are nested too deeply.
  attributes,  ///< A Sparkplug metric has too many properties, parameters or columns.
  pairings,    ///< Arithmetic on two repeated fields has too many results.
};
inline constexpr std::array all_limits{Limit::memory, Limit::nesting, Limit::attributes, Limit::pairings};

constexpr Limit first_of(Limit one, Limit other) { return one != Limit::none ? one : other; }

/// Counts packets by the limit that they met.
class LimitCounts {
 public:
  void add(Limit limit, std::uint64_t packets = 1) {
    if (limit != Limit::none) counts_[static_cast<std::size_t>(limit)] += packets;
  }
  void add(const LimitCounts& more) {
    for (const Limit limit : all_limits) add(limit, more[limit]);
  }
  std::uint64_t operator[](Limit limit) const { return counts_[static_cast<std::size_t>(limit)]; }

 private:
  std::array<std::uint64_t, all_limits.size() + 1> counts_{};
};

}  // namespace mqttscope
