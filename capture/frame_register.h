// Finds kept frames by their numbers. Most come in order and go soon, so the recent ones lie in a table with a place
// for each number, and only the others in a tree.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>

namespace mqttscope {

class KeptCopy;

class FrameRegister {
 public:
  /// Null if there is none.
  KeptCopy* find(std::uint64_t number) const;
  /// The number must be free.
  void add(std::uint64_t number, KeptCopy* copy);
  void remove(std::uint64_t number);

  std::optional<std::uint64_t> oldest_after(std::uint64_t number) const {
    if (!older_.empty() && older_.rbegin()->first > number) return older_.upper_bound(number)->first;
    if (first_recent_ <= number) retire_up_to(number);
    return recent_.empty() ? std::nullopt : std::optional(first_recent_);
  }

 private:
  /// Moves entries from the table to the tree, which changes no answer.
  void retire_up_to(std::uint64_t number) const;
  void drop_first_recent() const;

  mutable std::map<std::uint64_t, KeptCopy*> older_;  ///< All are before `first_recent_`.
  mutable std::deque<KeptCopy*> recent_;              ///< The first is never null.
  mutable std::uint64_t first_recent_ = 1;
};

}  // namespace mqttscope
