// Counts the memory that the model of the brokers holds against the one limit that the user can raise.
#pragma once

#include <cstddef>

namespace mqttscope {

class MemoryBudget {
 public:
  explicit MemoryBudget(std::size_t limit) : limit_(limit) {}

  void take(std::size_t bytes) { used_ += bytes; }
  void give_back(std::size_t bytes) { used_ -= bytes; }
  /// Nothing new may be remembered until memory is given back.
  bool exhausted() const { return used_ > limit_; }

 private:
  std::size_t limit_;
  std::size_t used_ = 0;
};

/// A flat hash table is between half full and full, and holds two copies of itself while it grows.
template <typename Entry>
constexpr std::size_t table_cost = 2 * sizeof(Entry);

}  // namespace mqttscope
