// Sorts rows of an index by a number or a text, in twelve bytes a row however long the texts are.
#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "dissector/query/index/row_set.h"

namespace mqttscope {

using RowOrder = std::vector<std::uint32_t>;

/// Exactly one of the two is set. Rows are asked for in capture order, maybe more than once.
struct SortKey {
  /// Rows with no value come last in either direction.
  std::function<std::optional<std::int64_t>(std::size_t row)> number;
  /// Empty for no value. It lasts until the next call. Only its first 256 bytes count.
  std::function<std::string_view(std::size_t row)> text;
};

/// Told the share done, from 0 to 1. False gives up.
using SortObserver = std::function<bool(double share)>;

/// Equal rows stay in capture order, which `descending` reverses too. Nothing if the observer gave up.
std::optional<RowOrder> sort_rows(const RowSet& rows, const SortKey& key, bool descending,
                                  const SortObserver& observer);

}  // namespace mqttscope
