// The network interfaces that are up, each with a line that shows how busy it has just been.
#pragma once

#include <QElapsedTimer>
#include <QTimer>

#include "capture/live/interfaces.h"
#include "ui/models/worker.h"
#include "ui/views/choice_list.h"

namespace mqttscope::ui {

/// It keeps itself up to date while it is in sight, and needs no privilege.
class InterfaceList : public ChoiceList {
  Q_OBJECT

 public:
  explicit InterfaceList(const QString& name, QWidget* parent = nullptr);

  QStringList selectedNames() const;
  /// Also if they are listed only later.
  void selectNames(const QStringList& names);

 protected:
  void showEvent(QShowEvent* event) override;
  void hideEvent(QHideEvent* event) override;

 private:
  void refresh();
  void list(const std::vector<NetworkInterface>& interfaces);
  void sample();

  std::vector<NetworkInterface> listed_;
  QStringList wanted_;
  std::map<std::string, std::uint64_t> counts_;
  std::map<std::string, QList<double>> rates_;  ///< Frames a second, the latest last.
  int samples_ = 0;
  QElapsedTimer sinceSample_;
  QTimer timer_;
  Worker worker_;
};

}  // namespace mqttscope::ui
