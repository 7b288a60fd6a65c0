#include "dissector/query/index/row_set.h"

#include <algorithm>
#include <bit>

namespace mqttscope {

void RowSet::add(std::size_t row) {
  if (const std::size_t words = row / word_bits + 1; words > words_.size()) {
    words_.resize(words);
    counts_.resize(words, static_cast<std::uint32_t>(size_));
  }
  words_.back() |= std::uint64_t{1} << row % word_bits;
  ++size_;
}

bool RowSet::contains(std::size_t row) const {
  return row / word_bits < words_.size() && (words_[row / word_bits] >> row % word_bits & 1) != 0;
}

std::size_t RowSet::at(std::size_t place) const {
  const auto word = static_cast<std::size_t>(std::ranges::upper_bound(counts_, place) - counts_.begin()) - 1;
  std::uint64_t bits = words_[word];
  for (std::size_t skipped = counts_[word]; skipped < place; ++skipped) bits &= bits - 1;
  return word * word_bits + static_cast<std::size_t>(std::countr_zero(bits));
}

std::size_t RowSet::count_below(std::size_t row) const {
  const std::size_t word = row / word_bits;
  if (word >= words_.size()) return size_;
  const std::uint64_t below = words_[word] & ((std::uint64_t{1} << row % word_bits) - 1);
  return counts_[word] + static_cast<std::size_t>(std::popcount(below));
}

}  // namespace mqttscope
