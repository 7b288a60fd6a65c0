// A set of an index's rows in capture order, at little more than a bit for each row of the index.
#pragma once

#include <cstdint>
#include <vector>

namespace mqttscope {

class RowSet {
 public:
  /// `row` is above all that were added before.
  void add(std::size_t row);

  std::size_t size() const { return size_; }
  bool contains(std::size_t row) const;
  /// The member at this place, which is below `size()`.
  std::size_t at(std::size_t place) const;
  /// The number of members below the row: its place, if it is one.
  std::size_t count_below(std::size_t row) const;

  bool operator==(const RowSet&) const = default;

 private:
  static constexpr std::size_t word_bits = 64;

  std::vector<std::uint64_t> words_;
  std::vector<std::uint32_t> counts_;  ///< The members in all words before each.
  std::size_t size_ = 0;
};

}  // namespace mqttscope
