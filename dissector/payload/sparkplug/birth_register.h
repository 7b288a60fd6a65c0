// Which birth is in force for each edge node and device, on each connection.
#pragma once

#include <absl/container/flat_hash_map.h>

#include "dissector/payload/sparkplug/birth.h"
#include "dissector/payload/sparkplug/topic.h"

namespace mqttscope::sparkplug {

/// Beyond this, the births that have gone unused for longest are forgotten.
constexpr std::size_t max_births_memory = 128 * mib;

/// A subscriber gets old data after the node has sent a new birth, so a connection goes by the births that it carried
/// itself. One that carried none goes by the latest on any connection.
class BirthRegister {
 public:
  struct Found {
    const Birth* birth = nullptr;  ///< Lasts until the next call.
    bool on_this_connection = false;
  };

  const Birth& add(std::uint32_t connection, const Topic& topic, std::shared_ptr<const Birth> birth);
  Found find(std::uint32_t connection, const Topic& topic);

 private:
  static constexpr std::uint32_t any_connection = UINT32_MAX;
  using Key = std::pair<std::uint32_t, std::uint64_t>;
  struct Entry {
    std::shared_ptr<const Birth> birth;
    std::uint64_t serial = 0;
  };

  /// When the recent entries fill half of the memory, they become the older ones.
  void age();
  void put(const Key& key, Entry entry);
  /// Lasts until the next call. It never forgets anything.
  const Entry* use(const Key& key);

  absl::flat_hash_map<Key, Entry> recent_;
  absl::flat_hash_map<Key, Entry> older_;
  std::size_t recent_memory_ = 0;
  std::uint64_t serial_ = 0;
};

}  // namespace mqttscope::sparkplug
