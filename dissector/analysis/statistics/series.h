// One numeric value of the messages under a topic filter, over time.
#pragma once

#include "dissector/base/fields/field_path.h"
#include "dissector/query/index/row_reader.h"

namespace mqttscope {

struct SeriesPoint {
  Nanos time = 0;  ///< Since the start of the capture.
  double value = 0;
  std::uint32_t row = 0;
  std::uint8_t line = 0;  ///< Its topic's place in `SeriesCollector::topics`.
  bool delivered = false;
};

class SeriesCollector {
 public:
  static constexpr std::size_t most_topics = 8;
  static constexpr std::size_t most_points = 2'000'000;

  /// Without a path, it takes that of the first number that it meets.
  SeriesCollector(std::shared_ptr<const Index> index, std::string topic_filter, std::optional<FieldPath> path);

  bool caught_up() const { return next_ == reader_.index().size(); }
  /// Looks at one more row. Deliveries count only until the topic is seen published, and to one subscriber.
  std::optional<SeriesPoint> step();

  const std::optional<FieldPath>& path() const { return path_; }
  const std::vector<std::string>& topics() const { return topics_; }
  /// Whether points or topics were left out.
  bool capped() const { return capped_; }

 private:
  std::optional<double> value_in(const Row& row);

  RowReader reader_;
  std::string topic_filter_;
  std::optional<FieldPath> path_;
  Tree tree_;
  std::vector<std::size_t> found_;
  std::size_t next_ = 0;
  std::size_t points_ = 0;
  std::vector<std::string> topics_;
  std::array<std::optional<std::string>, most_topics> subscribers_;
  std::array<bool, most_topics> published_{};
  bool capped_ = false;
};

/// What a plot would show of the node: its number, or the one in its text.
std::optional<double> plottable_value(const Node& node);

}  // namespace mqttscope
