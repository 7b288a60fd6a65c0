#include "ui/dialogs/payload_dialog.h"

#include <QComboBox>
#include <QDialogButtonBox>
#include <QFileDialog>
#include <QFormLayout>
#include <QLabel>
#include <QLineEdit>
#include <QListWidget>
#include <QPushButton>

#include "ui/models/plain_text.h"

namespace mqttscope::ui {
namespace {

QStringList lines_of(const QListWidget& list) {
  QStringList lines;
  for (int row = 0; row < list.count(); ++row) lines << list.item(row)->text();
  return lines;
}

}  // namespace

PayloadDialog::PayloadDialog(const PayloadSettings& settings, const QString& topic, QWidget* parent)
    : QDialog(parent),
      topic_(new QLineEdit(topic)),
      format_(new QComboBox),
      choices_(new QListWidget),
      sets_(new QListWidget),
      problem_(new QLabel) {
  setAttribute(Qt::WA_DeleteOnClose);
  setWindowTitle(tr("Decode Payloads As"));
  topic_->setAccessibleName(tr("Topic filter"));
  topic_->setPlaceholderText(tr("plant/+/readings"));
  format_->setAccessibleName(tr("Format"));
  format_->setPlaceholderText(tr("By Content Type, or by content"));
  choices_->setAccessibleName(tr("Chosen formats"));
  choices_->addItems(settings.choices);
  sets_->setAccessibleName(tr("Descriptor sets"));
  sets_->addItems(settings.descriptorSets);
  problem_->setTextFormat(Qt::PlainText);
  problem_->setWordWrap(true);

  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Ok | QDialogButtonBox::Cancel);
  connect(buttons, &QDialogButtonBox::accepted, this, &QDialog::accept);
  connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
  auto* form = new QFormLayout(this);
  form->addRow(tr("&Topic filter"), topic_);
  form->addRow(tr("&Format"), format_);
  form->addRow(tr("Chosen"), withButtons(choices_, tr("&Add"), tr("&Remove"), &PayloadDialog::addChoice));
  form->addRow(tr("Protobuf\ndescriptor sets"),
               withButtons(sets_, tr("&Load\u2026"), tr("&Unload"), &PayloadDialog::chooseDescriptorSet));
  form->addRow(problem_);
  form->addRow(buttons);
  check();
  resize(QSize(36, 21) * fontMetrics().height());
}

QLayout* PayloadDialog::withButtons(QListWidget* list, const QString& add_text, const QString& remove_text,
                                    void (PayloadDialog::*add)()) {
  auto* adding = new QPushButton(add_text);
  auto* removing = new QPushButton(remove_text);
  removing->setEnabled(false);
  connect(adding, &QPushButton::clicked, this, add);
  connect(removing, &QPushButton::clicked, this, [this, list] {
    delete list->currentItem();
    check();
  });
  connect(list, &QListWidget::currentRowChanged, removing, [removing](int row) { removing->setEnabled(row >= 0); });
  auto* buttons = new QVBoxLayout;
  for (QPushButton* button : {adding, removing}) {
    button->setAutoDefault(false);
    buttons->addWidget(button);
  }
  buttons->addStretch();
  auto* row = new QHBoxLayout;
  row->addWidget(list);
  row->addLayout(buttons);
  return row;
}

PayloadSettings PayloadDialog::settings() const { return {lines_of(*sets_), lines_of(*choices_)}; }

void PayloadDialog::accept() {
  if (format_->currentIndex() >= 0) addChoice();
  if (format_->currentIndex() < 0) QDialog::accept();
}

void PayloadDialog::addChoice() {
  if (format_->currentIndex() < 0) return problem_->setText(tr("Choose a format first."));
  const QString filter = topic_->text().isEmpty() ? QStringLiteral("#") : topic_->text();
  const QString choice = filter + u'=' + format_->currentText();
  QStringList problems;
  PayloadSettings{{}, {filter + QStringLiteral("=bytes")}}.compile(problems);
  if (!problems.isEmpty()) return problem_->setText(sentence(problems.front().toStdString()));
  for (int row = choices_->count(); row-- > 0;) {
    if (choices_->item(row)->text().section(u'=', 0, -2) == filter) delete choices_->item(row);
  }
  choices_->addItem(choice);
  format_->setCurrentIndex(-1);
  check();
}

void PayloadDialog::chooseDescriptorSet() {
  auto* dialog = new QFileDialog(this, tr("Load a Descriptor Set"));
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setFileMode(QFileDialog::ExistingFile);
  connect(dialog, &QFileDialog::fileSelected, this, [this](const QString& path) {
    QStringList problems;
    PayloadSettings{{path}, {}}.compile(problems);
    if (!problems.isEmpty()) return problem_->setText(problems.front());
    if (!lines_of(*sets_).contains(path)) sets_->addItem(path);
    check();
  });
  dialog->open();
}

/// Says what is wrong with the lists, and offers the message types that they hold.
void PayloadDialog::check() {
  QStringList problems;
  const std::shared_ptr<const PayloadChoices> compiled = settings().compile(problems);
  problem_->setText(problems.isEmpty() ? tr("Where several filters match a topic, the last one holds. A descriptor set "
                                            "comes from protoc --include_imports -o FILE.")
                                       : problems.join(u'\n'));
  const QString current = format_->currentText();
  format_->clear();
  for (const std::string_view name : payload_format_names()) format_->addItem(to_qt(name));
  for (const auto& [name, type] : compiled->schema().messages()) {
    if (!type.is_map_entry) format_->addItem(to_qt("protobuf:" + printable(name)));
  }
  format_->setCurrentIndex(format_->findText(current));
}

}  // namespace mqttscope::ui
