#include "ui/dialogs/capture_dialog.h"

#include <QBoxLayout>
#include <QDialogButtonBox>
#include <QLabel>
#include <QLineEdit>
#include <QPushButton>
#include <QTreeWidget>

#include "capture/live/live_capture.h"
#include "ui/models/plain_text.h"

namespace mqttscope::ui {
namespace {

QLabel* label_for(QWidget* field, const QString& text) {
  auto* label = new QLabel(text);
  label->setBuddy(field);
  return label;
}

QString describe(const NetworkInterface& interface) {
  QStringList addresses;
  for (const std::string& address : interface.addresses) addresses << to_qt(address);
  return addresses.isEmpty() ? to_qt(interface.description) : addresses.join(CaptureDialog::tr(", "));
}

}  // namespace

CaptureDialog::CaptureDialog(QWidget* parent)
    : QDialog(parent), interfaces_(new QTreeWidget), filter_(new QLineEdit), problem_(new QLabel) {
  setWindowTitle(tr("Start a Capture"));
  interfaces_->setHeaderLabels({tr("Name"), tr("Addresses")});
  interfaces_->setRootIsDecorated(false);
  interfaces_->setAllColumnsShowFocus(true);
  filter_->setPlaceholderText(tr("Such as: tcp port 1883. Without one, MQTT is found on any port."));
  filter_->setClearButtonEnabled(true);
  problem_->setTextFormat(Qt::PlainText);
  problem_->setWordWrap(true);

  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Cancel);
  start_ = buttons->addButton(tr("&Start"), QDialogButtonBox::AcceptRole);
  connect(buttons, &QDialogButtonBox::accepted, this, &QDialog::accept);
  connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
  connect(interfaces_, &QTreeWidget::itemDoubleClicked, this, &QDialog::accept);

  auto* column = new QVBoxLayout(this);
  column->addWidget(label_for(interfaces_, tr("&Interface:")));
  column->addWidget(interfaces_);
  column->addWidget(problem_);
  column->addWidget(label_for(filter_, tr("Capture &filter (optional):")));
  column->addWidget(filter_);
  column->addWidget(buttons);
  start_->setDefault(true);
  resize(QSize(40, 24) * fontMetrics().height());
}

void CaptureDialog::open() {
  QString problem = tr("No network interface is up.");
  try {
    listInterfaces();
  } catch (const CaptureError& error) {
    problem = to_qt(error.what());
  }
  const bool usable = interfaces_->topLevelItemCount() > 0;
  problem_->setText(problem);
  problem_->setVisible(!usable);
  start_->setEnabled(usable);
  QDialog::open();
}

LiveOptions CaptureDialog::options() const {
  return {.interface = chosenInterface().toStdString(), .filter = filter_->text().trimmed().toStdString()};
}

void CaptureDialog::listInterfaces() {
  const QString chosen = chosenInterface();
  interfaces_->clear();
  // libpcap puts the likeliest first.
  for (const NetworkInterface& interface : list_interfaces()) {
    if (!interface.up) continue;
    auto* item = new QTreeWidgetItem(interfaces_, {to_qt(interface.name), describe(interface)});
    if (interfaces_->currentItem() == nullptr || item->text(0) == chosen) interfaces_->setCurrentItem(item);
  }
}

QString CaptureDialog::chosenInterface() const {
  const QTreeWidgetItem* item = interfaces_->currentItem();
  return item != nullptr ? item->text(0) : QString();
}

}  // namespace mqttscope::ui
