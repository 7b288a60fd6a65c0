// The points of one value over time, collected off the window's thread as the document grows.
#pragma once

#include "dissector/analysis/statistics/series.h"
#include "dissector/analysis/statistics/timeline.h"
#include "ui/models/docks/follower.h"

namespace mqttscope::ui {

struct PlotLine {
  QString topic;
  /// As they were published or, if the capture has none of that, as they were delivered.
  std::vector<SeriesPoint> points;
};

class PlotModel : public QObject {
  Q_OBJECT

 public:
  explicit PlotModel(const Document& document, QObject* parent = nullptr);

  /// An empty `value` stands for the first number in the messages.
  void plot(const QString& topic_filter, const QString& value);
  bool asked() const { return !topicFilter_.empty(); }
  /// What is wrong with the request; empty if nothing is.
  const QString& problem() const { return problem_; }
  /// Empty until it is known.
  const QString& valueName() const { return valueName_; }

  const std::vector<PlotLine>& lines() const { return lines_; }
  bool capped() const { return capped_; }
  /// Of all points, and never empty.
  TimeRange times() const;
  Follower& follower() { return follower_; }

 Q_SIGNALS:
  void restarted();
  void changed();

 private:
  void restart();
  Follower::Pass prepare();
  void add(const std::vector<std::string>& topics, const std::vector<SeriesPoint>& points);

  const Document& document_;
  std::string topicFilter_;
  std::optional<FieldPath> path_;
  QString problem_;
  QString valueName_;
  std::shared_ptr<SeriesCollector> collector_;
  std::vector<PlotLine> lines_;
  std::optional<TimeRange> times_;
  bool capped_ = false;
  Follower follower_;
};

}  // namespace mqttscope::ui
