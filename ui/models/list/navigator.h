// The ways from the current row to another: its exchange, its connection, findings, a frame number, and back.
#pragma once

#include "ui/models/worker.h"

namespace mqttscope {
struct IndexEntry;
}  // namespace mqttscope

namespace mqttscope::ui {

class Workspace;

class Navigator : public QObject {
  Q_OBJECT

 public:
  enum class Way : std::uint8_t { forward, backward };

  explicit Navigator(Workspace& workspace, QObject* parent = nullptr);

  /// The steps of the current row's exchange in order, itself included. Empty if it stands alone.
  const std::vector<std::size_t>& related() const { return related_; }
  /// From the last step, it goes round to the first.
  void goToRelated(Way way);

  void goInConnection(Way way);
  void goToFinding(Way way);
  /// The first packet that this frame or a later one completed.
  void goToFrame(std::uint64_t number);

  bool hasHistory(Way way) const { return !(way == Way::backward ? past_ : future_).empty(); }
  void goInHistory(Way way);

 Q_SIGNALS:
  /// The related rows or the history.
  void changed();

 private:
  void findRelated();
  /// Among the shown rows.
  void seek(Way way, std::function<bool(const IndexEntry&)> wanted, const QString& failure);

  Workspace& workspace_;
  std::vector<std::size_t> related_;
  std::vector<std::size_t> past_;
  std::vector<std::size_t> future_;
  bool retracing_ = false;
  Worker worker_;
};

}  // namespace mqttscope::ui
