#include "dissector/analysis/statistics/series.h"

#include <algorithm>
#include <cmath>

#include "dissector/analysis/statistics/relative_time.h"
#include "dissector/base/fields/value_text.h"
#include "dissector/mqtt/topic.h"
#include "dissector/query/tree/row_tree.h"

namespace mqttscope {

std::optional<double> plottable_value(const Node& node) {
  // The difference of two values must still be finite.
  constexpr Real largest = 1e300;
  std::optional<Real> value;
  switch (info_of(node.field).type) {
    case FieldType::value: value = real_of(node); break;
    case FieldType::number:
    case FieldType::hex:
    case FieldType::boolean: value = node.number; break;
    default: break;
  }
  return value && std::abs(*value) <= largest ? std::optional(static_cast<double>(*value)) : std::nullopt;
}

SeriesCollector::SeriesCollector(std::shared_ptr<const Index> index, std::string topic_filter,
                                 std::optional<FieldPath> path)
    : reader_(std::move(index)), topic_filter_(std::move(topic_filter)), path_(std::move(path)) {}

std::optional<double> SeriesCollector::value_in(const Row& row) {
  TreeParts parts = TreeParts::none();
  parts.include(path_ ? path_->field : Field::content);
  build_tree(row, tree_, parts);
  for (std::size_t index = 0; !path_ && index < tree_.size(); ++index) {
    if (tree_[index].label != nullptr && plottable_value(tree_[index])) path_ = FieldPath::of(tree_, index);
  }
  if (!path_) return std::nullopt;
  path_->find_all(tree_, found_);
  for (const std::size_t index : found_) {
    if (const std::optional<double> value = plottable_value(tree_[index])) return value;
  }
  return std::nullopt;
}

std::optional<SeriesPoint> SeriesCollector::step() {
  const std::size_t number = next_++;
  if (reader_.index().entry(number).type != PacketType::publish) return std::nullopt;
  const Row* row = reader_.read(number);
  if (row == nullptr || row->topic.empty() || !topic_matches(topic_filter_, row->topic, false)) return std::nullopt;
  const auto line = static_cast<std::size_t>(std::ranges::find(topics_, row->topic) - topics_.begin());
  const bool full = line == most_topics || points_ == most_points;
  if (full && capped_) return std::nullopt;
  const bool delivered = row->sender == Side::server;
  if (delivered && !full &&
      (published_[line] || (subscribers_[line] && subscribers_[line] != row->connection->client_name()))) {
    return std::nullopt;
  }
  const std::optional<double> value = value_in(*row);
  capped_ = capped_ || (full && value);
  if (!value || full) return std::nullopt;
  if (line == topics_.size()) topics_.emplace_back(row->topic);
  if (delivered && !subscribers_[line]) subscribers_[line] = row->connection->client_name();
  published_[line] = published_[line] || !delivered;
  ++points_;
  return SeriesPoint{time_since(row->capture_start, row->frame->time), *value, static_cast<std::uint32_t>(number),
                     static_cast<std::uint8_t>(line), delivered};
}

}  // namespace mqttscope
