// The verdict on the capture, and a card for each diagnosis that leads to its packets.
#pragma once

#include <QScrollArea>
#include <optional>

class QLabel;
class QVBoxLayout;

namespace mqttscope {
struct Diagnosis;
}

namespace mqttscope::ui {

class Diagnoses;
class Workspace;

class SummaryView : public QScrollArea {
  Q_OBJECT

 public:
  SummaryView(Workspace& workspace, const Diagnoses& diagnoses, QWidget* parent = nullptr);

 protected:
  void changeEvent(QEvent* event) override;

 private:
  void refresh();
  QWidget* makeCard(const Diagnosis& diagnosis);
  std::optional<std::size_t> rowOf(std::uint64_t frame) const;
  void showPackets(const Diagnosis& diagnosis);

  Workspace& workspace_;
  const Diagnoses& diagnoses_;
  QLabel* verdict_;
  QLabel* hint_;
  QVBoxLayout* cards_;
  QStringList shown_;  ///< The cards' texts, so that a live capture rebuilds them only when they change.
};

}  // namespace mqttscope::ui
