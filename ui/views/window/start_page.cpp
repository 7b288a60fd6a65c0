#include "ui/views/window/start_page.h"

#include <QBoxLayout>
#include <QClipboard>
#include <QFileInfo>
#include <QGuiApplication>
#include <QLabel>
#include <QMimeData>
#include <QPushButton>
#include <QShortcut>

#include "ui/models/samples.h"
#include "ui/models/settings.h"
#include "ui/views/interface_list.h"
#include "ui/views/window/appearance.h"
#include "ui/views/window/source_commands.h"

namespace mqttscope::ui {
namespace {

constexpr int widest_in_lines = 80;

QLabel* make_label(const QString& text, qreal scale, bool bold) {
  auto* label = new QLabel(text);
  label->setTextFormat(Qt::PlainText);
  QFont font = label->font();
  font.setPointSizeF(font.pointSizeF() * scale);
  font.setBold(bold);
  label->setFont(font);
  return label;
}

QLayout* titled(ChoiceList* list) {
  QLabel* title = make_label(list->accessibleName(), 1.15, true);
  title->setIndent(7);
  auto* rule = new QFrame;
  rule->setFrameStyle(QFrame::HLine | QFrame::Plain);
  rule->setForegroundRole(QPalette::Mid);
  auto* column = new QVBoxLayout;
  column->setSpacing(4);
  column->addWidget(title);
  column->addWidget(rule);
  column->addWidget(list);
  return column;
}

}  // namespace

StartPage::StartPage(Settings& settings, SourceCommands& sources, QWidget* parent)
    : QWidget(parent),
      settings_(settings),
      sources_(sources),
      recent_(new ChoiceList(tr("Recent files"))),
      interfaces_(new InterfaceList(tr("Capture live"))) {
  setBackgroundRole(QPalette::Base);
  setAutoFillBackground(true);
  recent_->setEmptyText(tr("The captures that you open are listed here. You can also drop one on this window."));
  auto* samples = new ChoiceList(tr("Samples"));
  samples->setEmptyText(tr("The sample captures are not installed."));
  for (const Sample& sample : installed_samples()) {
    samples->addChoice(QFileInfo(sample.path).fileName(), sample.description, sample.path);
  }
  for (ChoiceList* list : {recent_, samples}) {
    connect(list, &ChoiceList::chosen, this, [this](const QString& path) { sources_.openFiles({path}); });
  }
  connect(interfaces_, &ChoiceList::chosen, &sources, &SourceCommands::captureOn);
  connect(&settings, &Settings::changed, this, &StartPage::listRecentFiles);
  connect(new QShortcut(QKeySequence::Paste, this), &QShortcut::activated, this, [this] {
    const QMimeData* data = QGuiApplication::clipboard()->mimeData();
    data != nullptr&& SourceCommands::canOpen(*data) ? sources_.openData(*data) : sources_.paste({});
  });

  const int line = fontMetrics().height();
  auto* content = new QWidget;
  content->setMaximumWidth(widest_in_lines * line);
  auto* column = new QVBoxLayout(content);
  column->setSpacing(2 * line);
  column->addLayout(makeHeading());
  auto* lists = new QHBoxLayout;
  column->addLayout(lists, 1);
  lists->addLayout(titled(recent_), 3);
  lists->addLayout(titled(samples), 4);
  lists->addLayout(titled(interfaces_), 4);
  auto* centred = new QHBoxLayout(this);
  centred->setContentsMargins(2 * line, 3 * line, 2 * line, line);
  centred->addWidget(content);
}

void StartPage::showEvent(QShowEvent* event) {
  QWidget::showEvent(event);
  listRecentFiles();
}

QLayout* StartPage::makeHeading() {
  const int line = fontMetrics().height();
  auto* icon = new QLabel;
  icon->setTextFormat(Qt::PlainText);
  icon->setPixmap(application_icon().pixmap(QSize(4, 4) * line, devicePixelRatio()));
  auto* words = new QVBoxLayout;
  words->setSpacing(0);
  words->addWidget(make_label(tr("mqttscope"), 2.1, true));
  words->addWidget(make_label(tr("See what MQTT clients and brokers say"), 1.1, false));

  auto* row = new QHBoxLayout;
  row->setSpacing(line * 2 / 3);
  row->addWidget(icon);
  row->addLayout(words);
  row->addStretch();
  for (QAction* action : {sources_.open, sources_.pasteHex, sources_.capture}) {
    auto* button = new QPushButton(action->icon(), action->iconText());
    button->setToolTip(action->toolTip());
    button->setMinimumSize(button->sizeHint() + QSize(line, line * 2 / 3));
    button->setAutoDefault(true);
    connect(button, &QPushButton::clicked, action, &QAction::trigger);
    row->addWidget(button);
    if (focusProxy() == nullptr) setFocusProxy(button);
  }
  return row;
}

void StartPage::listRecentFiles() {
  if (!isVisible()) return;
  recent_->clear();
  for (const QString& path : settings_.strings("recent_files")) {
    recent_->addChoice(QFileInfo(path).fileName(), QFileInfo(path).path(), path);
  }
}

}  // namespace mqttscope::ui
