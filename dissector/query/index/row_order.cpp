#include "dissector/query/index/row_order.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <numeric>
#include <string>

namespace mqttscope {
namespace {

constexpr std::size_t longest_text = 256;
constexpr std::size_t most_interned_bytes = 16 << 20;
constexpr std::size_t interning_overhead = 80;
constexpr std::size_t piece_size = 7;
constexpr std::size_t steps_between_reports = 1 << 14;
constexpr double share_of_reading = 0.8;

struct GaveUp {};

/// Seven bytes of the text and then their count, so that a text sorts before those that it starts.
std::uint64_t piece_of(std::string_view text, std::size_t start) {
  const std::string_view piece = text.substr(std::min(start, text.size()), piece_size);
  std::uint64_t key = piece.size();
  for (std::size_t index = 0; index < piece.size(); ++index) {
    key |= std::uint64_t{static_cast<std::uint8_t>(piece[index])} << 8 * (piece_size - index);
  }
  return key;
}

/// Works on places in the set. A key of 0 stands for no value.
class Sorter {
 public:
  Sorter(const RowSet& rows, const SortObserver& observer)
      : rows_(rows), observer_(observer), keys_(rows.size()), order_(rows.size()) {
    std::iota(order_.begin(), order_.end(), 0);
  }

  void by_number(const SortKey& key) {
    for_each_row([&](std::size_t place, std::size_t row) {
      const std::optional<std::int64_t> number = key.number(row);
      keys_[place] =
          number ? std::max<std::uint64_t>(static_cast<std::uint64_t>(*number) ^ std::uint64_t{1} << 63, 1) : 0;
    });
    sort_all();
  }

  /// Most columns hold few different texts, which are ranked in one pass.
  bool by_rank_of_text(const SortKey& key) {
    absl::flat_hash_map<std::string, std::uint32_t> numbers{{"", 0}};
    std::size_t bytes = 0;
    for_each_row([&](std::size_t place, std::size_t row) {
      if (bytes > most_interned_bytes) return;
      const std::string_view text = key.text(row).substr(0, longest_text);
      const auto [entry, added] =
          numbers.try_emplace(absl::string_view(text.data(), text.size()), static_cast<std::uint32_t>(numbers.size()));
      if (added) bytes += text.size() + interning_overhead;
      keys_[place] = entry->second;
    });
    if (bytes > most_interned_bytes) return false;

    std::vector<std::pair<std::string_view, std::uint32_t>> texts(numbers.begin(), numbers.end());
    std::ranges::sort(texts);
    std::vector<std::uint32_t> ranks(texts.size());
    for (std::uint32_t rank = 0; rank < texts.size(); ++rank) ranks[texts[rank].second] = rank;
    for (std::uint64_t& number : keys_) number = ranks[number];
    sort_all();
    return true;
  }

  /// Each pass reads the next piece of the rows that are still tied.
  void by_pieces_of_text(const SortKey& key) {
    std::vector<bool> tied(keys_.size(), true);
    std::vector<bool> starts_run(keys_.size() + 1);
    starts_run.back() = true;
    for (std::size_t start = 0; start < longest_text && std::ranges::count(tied, true) > 0; start += piece_size) {
      for_each_row([&](std::size_t place, std::size_t row) {
        if (tied[place]) keys_[place] = piece_of(key.text(row).substr(0, longest_text), start);
      });
      if (start == 0) absent_ = static_cast<std::size_t>(std::ranges::count(keys_, 0U));
      for (std::size_t first = 0, last = 1; first < order_.size(); first = last++) {
        while (!starts_run[last]) ++last;
        if (!tied[order_[first]]) continue;
        sort(first, last);
        for (std::size_t at = first + 1; at < last; ++at) starts_run[at] = keys_[order_[at]] != keys_[order_[at - 1]];
        for (std::size_t at = first; at < last; ++at) {
          tied[order_[at]] = !(starts_run[at] && starts_run[at + 1]) && (keys_[order_[at]] & 0xff) == piece_size;
        }
      }
    }
  }

  RowOrder finish(bool descending) {
    if (descending) {
      std::ranges::reverse(order_);
    } else {
      std::rotate(order_.begin(), order_.begin() + static_cast<std::ptrdiff_t>(absent_), order_.end());
    }
    for_each_row([&](std::size_t place, std::size_t row) { keys_[place] = row; });
    for (std::uint32_t& place : order_) place = static_cast<std::uint32_t>(keys_[place]);
    return std::move(order_);
  }

 private:
  template <typename Visitor>
  void for_each_row(Visitor visit) {
    for (std::size_t place = 0, row = 0; place < rows_.size(); ++row) {
      if (!rows_.contains(row)) continue;
      share_ = std::max(share_, share_of_reading * static_cast<double>(place) / static_cast<double>(rows_.size()));
      step();
      visit(place++, row);
    }
  }

  void sort_all() {
    absent_ = static_cast<std::size_t>(std::ranges::count(keys_, 0U));
    sort(0, order_.size());
  }

  void sort(std::size_t first, std::size_t last) {
    const auto before = [this](std::uint32_t left, std::uint32_t right) {
      step();
      return keys_[left] != keys_[right] ? keys_[left] < keys_[right] : left < right;
    };
    std::uint32_t* places = order_.data();
    if (!std::is_sorted(places + first, places + last, before)) std::sort(places + first, places + last, before);
  }

  void step() {
    if (++steps_ % steps_between_reports == 0 && !observer_(share_)) throw GaveUp();
  }

  const RowSet& rows_;
  const SortObserver& observer_;
  std::vector<std::uint64_t> keys_;
  RowOrder order_;
  std::size_t absent_ = 0;
  std::size_t steps_ = 0;
  double share_ = 0;
};

}  // namespace

std::optional<RowOrder> sort_rows(const RowSet& rows, const SortKey& key, bool descending,
                                  const SortObserver& observer) {
  try {
    Sorter sorter(rows, observer);
    if (key.number) {
      sorter.by_number(key);
    } else if (!sorter.by_rank_of_text(key)) {
      sorter.by_pieces_of_text(key);
    }
    return sorter.finish(descending);
  } catch (const GaveUp&) {
    return std::nullopt;
  }
}

}  // namespace mqttscope
