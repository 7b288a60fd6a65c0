#include "ui/models/docks/plot_model.h"

#include "dissector/mqtt/topic.h"
#include "dissector/query/filter/filter.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"

namespace mqttscope::ui {

PlotModel::PlotModel(const Document& document, QObject* parent)
    : QObject(parent), document_(document), follower_(document, [this] { return prepare(); }) {
  connect(&document, &Document::replaced, this, &PlotModel::restart);
  connect(&document, &Document::payloadsChanged, this, &PlotModel::restart);
}

void PlotModel::plot(const QString& topic_filter, const QString& value) {
  topicFilter_ = topic_filter.isEmpty() ? "#" : topic_filter.toStdString();
  path_.reset();
  problem_.clear();
  if (find_misplaced_wildcard(topicFilter_)) {
    problem_ = tr("In a topic filter, + and # must be whole levels, and # the last one");
  }
  try {
    if (!value.trimmed().isEmpty()) path_ = parse_field_path(value.trimmed().toStdString());
  } catch (const FilterError& error) {
    problem_ = sentence(error.message());
  } catch (const InputError& error) {
    problem_ = sentence(error.what());
  }
  restart();
}

TimeRange PlotModel::times() const {
  const TimeRange all = times_.value_or(TimeRange());
  return all.span() > 0 ? all : TimeRange{all.from - second / 2, all.from + second / 2};
}

void PlotModel::restart() {
  lines_.clear();
  times_.reset();
  capped_ = false;
  valueName_ = path_ ? to_qt(path_->name()) : QString();
  follower_.restart(std::exchange(collector_, nullptr));
  Q_EMIT restarted();
  Q_EMIT changed();
}

Follower::Pass PlotModel::prepare() {
  if (!asked() || !problem_.isEmpty()) return [](Follower::Budget& /*budget*/) { return [] {}; };
  if (!collector_) collector_ = std::make_shared<SeriesCollector>(document_.index(), topicFilter_, path_);
  return [this, collector = collector_](Follower::Budget& budget) -> std::function<void()> {
    std::vector<SeriesPoint> points;
    while (!collector->caught_up() && budget.left()) {
      if (const std::optional<SeriesPoint> point = collector->step()) points.push_back(*point);
    }
    return [this, points = std::move(points), topics = collector->topics(), path = collector->path(),
            capped = collector->capped()] {
      if (path) valueName_ = to_qt(path->name());
      capped_ = capped;
      add(topics, points);
      Q_EMIT changed();
    };
  };
}

void PlotModel::add(const std::vector<std::string>& topics, const std::vector<SeriesPoint>& points) {
  while (lines_.size() < topics.size()) lines_.push_back({to_qt(printable(topics[lines_.size()])), {}});
  for (const SeriesPoint& point : points) {
    std::vector<SeriesPoint>& line = lines_[point.line].points;
    if (!line.empty() && line.front().delivered && !point.delivered) line.clear();
    line.push_back(point);
    times_ = times_ ? TimeRange{std::min(times_->from, point.time), std::max(times_->to, point.time)}
                    : TimeRange{point.time, point.time};
  }
}

}  // namespace mqttscope::ui
