#include "ui/views/interface_list.h"

#include "capture/frame.h"
#include "capture/os/network.h"
#include "ui/models/plain_text.h"

namespace mqttscope::ui {
namespace {

constexpr int sample_interval_ms = 500;
constexpr int samples_between_listings = 10;

}  // namespace

InterfaceList::InterfaceList(const QString& name, QWidget* parent) : ChoiceList(name, parent) {
  connect(&timer_, &QTimer::timeout, this, &InterfaceList::sample);
}

QStringList InterfaceList::selectedNames() const {
  QStringList names;
  for (int row = 0; row < count(); ++row) {
    if (item(row)->isSelected()) names << item(row)->text();
  }
  return names;
}

void InterfaceList::selectNames(const QStringList& names) {
  wanted_ = names;
  if (count() == 0) return;
  clearSelection();
  for (int row = 0; row < count(); ++row) {
    if (names.contains(item(row)->text())) setCurrentRow(row, QItemSelectionModel::Select);
  }
  // libpcap puts the likeliest first.
  if (selectedItems().isEmpty()) setCurrentRow(0, QItemSelectionModel::Select);
}

void InterfaceList::showEvent(QShowEvent* event) {
  ChoiceList::showEvent(event);
  counts_ = os::count_interface_frames();
  rates_.clear();
  sinceSample_.start();
  timer_.start(sample_interval_ms);
  refresh();
}

void InterfaceList::hideEvent(QHideEvent* event) {
  ChoiceList::hideEvent(event);
  timer_.stop();
}

void InterfaceList::refresh() {
  worker_.start([this](const Worker::Job& job) {
    std::vector<NetworkInterface> interfaces;
    QString problem = tr("No network interface is up.");
    try {
      interfaces = list_interfaces();
    } catch (const CaptureError& error) {
      problem = sentence(error.what());
    }
    std::erase_if(interfaces, [](const NetworkInterface& interface) { return !interface.up; });
    job.finish([this, interfaces, problem] {
      setEmptyText(problem);
      list(interfaces);
    });
  });
}

void InterfaceList::list(const std::vector<NetworkInterface>& interfaces) {
  if (std::exchange(listed_, interfaces) == interfaces) return;
  const QStringList selected = count() > 0 ? selectedNames() : wanted_;
  clear();
  for (const NetworkInterface& interface : interfaces) {
    QStringList addresses;
    for (const std::string& address : interface.addresses) addresses << to_qt(address);
    addChoice(to_qt(interface.name), addresses.isEmpty() ? to_qt(interface.description) : addresses.join(tr(", ")),
              to_qt(interface.name));
  }
  selectNames(selected);
}

void InterfaceList::sample() {
  const double seconds = static_cast<double>(std::max<qint64>(sinceSample_.restart(), 1)) / 1000;
  const std::map<std::string, std::uint64_t> before = std::exchange(counts_, os::count_interface_frames());
  for (int row = 0; row < count(); ++row) {
    const std::string& name = listed_[static_cast<std::size_t>(row)].name;
    if (!before.contains(name) || counts_[name] < before.at(name)) continue;
    QList<double>& rates = rates_[name];
    rates << static_cast<double>(counts_[name] - before.at(name)) / seconds;
    if (rates.size() > activity_samples) rates.removeFirst();
    setActivity(row, rates,
                rates.last() == 0
                    ? tr("quiet")
                    : tr("%1 frames/s").arg(grouped(static_cast<std::uint64_t>(std::ceil(rates.last())))));
  }
  if (++samples_ % samples_between_listings == 0) refresh();
}

}  // namespace mqttscope::ui
