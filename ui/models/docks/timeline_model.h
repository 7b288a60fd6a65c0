// The traffic of the whole capture over a range of time that can be zoomed, with the share that passes the filter.
#pragma once

#include "dissector/analysis/statistics/timeline.h"
#include "ui/models/docks/follower.h"

namespace mqttscope::ui {

class Workspace;

class TimelineModel : public QObject {
  Q_OBJECT

 public:
  explicit TimelineModel(Workspace& workspace, QObject* parent = nullptr);

  /// After a zoom it has the old bins for a moment.
  const Histogram& histogram() const { return histogram_; }
  void setMostBins(std::size_t count);

  /// The times in sight. Never empty.
  TimeRange range() const;
  bool zoomed() const { return zoom_.has_value(); }
  /// A factor below 1 zooms in. The pivot keeps its place.
  void zoom(double factor, Nanos pivot);
  void pan(Nanos distance);
  void fit();

  /// The time bounds in the filter, in the form that `select` writes.
  const std::optional<TimeRange>& selection() const { return selection_; }
  /// Adds, replaces or removes them, and leaves the rest of the filter.
  void select(std::optional<TimeRange> range);

  std::optional<Nanos> currentTime() const;
  /// Within the nearest bin, a row that passes the filter is preferred.
  std::optional<std::size_t> rowNear(Nanos time) const;
  QString describe(std::size_t bin) const;
  Follower& follower() { return follower_; }

 Q_SIGNALS:
  void changed();

 private:
  Follower::Pass prepare();
  TimeRange fitted() const { return histogram_.fitted(); }
  void show(Nanos from, Nanos span);
  Nanos timeOf(std::size_t row) const;

  Workspace& workspace_;
  Histogram histogram_;
  std::optional<TimeRange> zoom_;
  std::optional<TimeRange> selection_;
  std::size_t mostBins_ = 300;
  std::uint64_t shownRevision_ = 0;
  std::size_t shownSize_ = 0;
  std::shared_ptr<TimelineCounter> counter_;
  Follower follower_;
};

}  // namespace mqttscope::ui
