#include "ui/dialogs/capture_dialog.h"

#include <QBoxLayout>
#include <QCheckBox>
#include <QDialogButtonBox>
#include <QJsonArray>
#include <QLabel>
#include <QLineEdit>
#include <QPushButton>

#include "capture/live/live_capture.h"
#include "ui/models/plain_text.h"
#include "ui/models/settings.h"
#include "ui/views/interface_list.h"
#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

/// A half-typed host name would be looked up.
constexpr int typing_pause_ms = 250;

QLabel* label_for(QWidget* field, const QString& text) {
  auto* label = new QLabel(text);
  label->setBuddy(field);
  return label;
}

}  // namespace

CaptureDialog::CaptureDialog(Settings& settings, QWidget* parent)
    : QDialog(parent),
      settings_(settings),
      interfaces_(new InterfaceList(tr("Interfaces"))),
      filter_(new QLineEdit(settings.value("capture_filter").toString())),
      verdict_(new QLabel),
      promiscuous_(new QCheckBox(tr("&Promiscuous: also take frames that are meant for other machines"))) {
  setAttribute(Qt::WA_DeleteOnClose);
  setWindowTitle(tr("Start a Capture"));
  interfaces_->setSelectionMode(QAbstractItemView::ExtendedSelection);
  interfaces_->setFrameShape(QFrame::StyledPanel);
  interfaces_->selectNames(settings.strings("capture_interfaces"));
  filter_->setAccessibleName(tr("Capture filter"));
  filter_->setPlaceholderText(tr("Such as: tcp port 1883"));
  filter_->setClearButtonEnabled(true);
  verdict_->setTextFormat(Qt::PlainText);
  verdict_->setWordWrap(true);
  verdict_->setAlignment(Qt::AlignTop);
  verdict_->setMinimumSize(1, 2 * fontMetrics().lineSpacing());
  promiscuous_->setChecked(settings.value("capture_promiscuous").toBool(true));

  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Cancel);
  start_ = buttons->addButton(tr("&Start"), QDialogButtonBox::AcceptRole);
  connect(buttons, &QDialogButtonBox::accepted, this, &CaptureDialog::accept);
  connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
  connect(interfaces_, &ChoiceList::chosen, start_, &QPushButton::click);
  pause_.setSingleShot(true);
  connect(&pause_, &QTimer::timeout, this, &CaptureDialog::check);
  const auto changed = [this] {
    worker_.cancel();
    showVerdict(filter_->text().trimmed().isEmpty() ? tr("With no filter, MQTT is found on any port.") : QString(),
                false);
    pause_.start(typing_pause_ms);
  };
  connect(filter_, &QLineEdit::textChanged, this, changed);
  connect(interfaces_, &QListWidget::itemSelectionChanged, this, changed);

  auto* column = new QVBoxLayout(this);
  column->addWidget(label_for(interfaces_, tr("&Interfaces (Ctrl-click for several):")));
  column->addWidget(interfaces_, 1);
  column->addWidget(label_for(filter_, tr("Capture &filter:")));
  column->addWidget(filter_);
  column->addWidget(verdict_);
  column->addWidget(promiscuous_);
  column->addWidget(buttons);
  start_->setDefault(true);
  resize(QSize(40, 30) * fontMetrics().height());
  changed();
}

LiveOptions CaptureDialog::options() const {
  LiveOptions options;
  for (const QString& name : interfaces_->selectedNames()) options.interfaces.push_back(name.toStdString());
  options.filter = filter_->text().trimmed().toStdString();
  options.promiscuous = promiscuous_->isChecked();
  return options;
}

void CaptureDialog::accept() {
  settings_.setValue("capture_interfaces", QJsonArray::fromStringList(interfaces_->selectedNames()));
  settings_.setValue("capture_filter", filter_->text().trimmed());
  settings_.setValue("capture_promiscuous", promiscuous_->isChecked());
  QDialog::accept();
}

void CaptureDialog::check() {
  const LiveOptions chosen = options();
  if (chosen.filter.empty()) return;
  worker_.start([this, chosen](const Worker::Job& job) {
    try {
      for (const std::string& interface : chosen.interfaces) {
        check_capture_filter(interface, chosen.filter, [&] { return !job.cancelled(); });
      }
      job.finish([this] { showVerdict(tr("The filter is valid."), false); });
    } catch (const CaptureError& error) {
      job.finish([this, reason = sentence(error.what())] { showVerdict(reason, true); });
    }
  });
}

void CaptureDialog::showVerdict(const QString& text, bool wrong) {
  QPalette colors = palette();
  colors.setColor(QPalette::WindowText, wrong ? severity_color(Severity::error, palette()) : muted_text(palette()));
  verdict_->setPalette(colors);
  verdict_->setText(text);
  // A wrong filter does not bar the start: it was checked for Ethernet, and the device has the last word.
  start_->setEnabled(!interfaces_->selectedItems().isEmpty());
}

}  // namespace mqttscope::ui
