#include "ui/views/filter/saved_filters_menu.h"

#include <QInputDialog>
#include <QJsonArray>

#include "ui/models/plain_text.h"
#include "ui/models/settings.h"

namespace mqttscope::ui {
namespace {

constexpr const char* saved_key = "saved_filters";
constexpr QStringView name_key = u"name";
constexpr QStringView filter_key = u"filter";
constexpr int widest_name = 400;

}  // namespace

SavedFiltersMenu::SavedFiltersMenu(Settings& settings, QWidget* parent) : QMenu(parent), settings_(settings) {
  setAccessibleName(tr("Saved filters"));
  setToolTipsVisible(true);
}

void SavedFiltersMenu::offer(const QString& savable, const QPoint& place) {
  qDeleteAll(findChildren<QMenu*>(Qt::FindDirectChildrenOnly));
  clear();
  addAction(tr("&Save This Filter\u2026"), this, [this, savable] {
    askName(tr("Save the Filter"), {{}, savable});
  })->setEnabled(!savable.isEmpty());
  QMenu* rename = addMenu(tr("&Rename"));
  QMenu* remove = addMenu(tr("&Delete"));
  addSeparator();
  const QList<Saved> saved = load();
  rename->setEnabled(!saved.isEmpty());
  remove->setEnabled(!saved.isEmpty());
  for (const Saved& entry : saved) {
    addFilter(entry);
    rename->addAction(labelOf(entry), this, [this, entry] { askName(tr("Rename the Filter"), entry); });
    remove->addAction(labelOf(entry), this, [this, entry] { store(entry.name, {}); });
  }
  addSeparator();
  addFilter({tr("Errors and warnings"), QStringLiteral("mqtt.finding.severity >= warning")});
  addFilter({tr("Messages"), QStringLiteral("mqtt.msgtype == PUBLISH")});
  addFilter({tr("Retained messages"), QStringLiteral("mqtt.retain == 1")});
  addFilter({tr("Connects and disconnects"), QStringLiteral("mqtt.msgtype in {CONNECT, CONNACK, DISCONNECT}")});
  addFilter({tr("Requests with no answer"), QStringLiteral("mqtt.unacknowledged")});
  addFilter({tr("Slow answers"), QStringLiteral("mqtt.latency > 250ms")});
  addFilter({tr("All but pings"), QStringLiteral("mqtt.msgtype not in {PINGREQ, PINGRESP}")});
  popup(place);
}

QList<SavedFiltersMenu::Saved> SavedFiltersMenu::load() const {
  QList<Saved> saved;
  for (const QJsonValue value : settings_.value(saved_key).toArray()) {
    const Saved entry{value[name_key].toString(), value[filter_key].toString()};
    if (!entry.name.isEmpty() && !entry.filter.isEmpty()) saved << entry;
  }
  return saved;
}

void SavedFiltersMenu::store(const QString& old_name, const Saved& entry) {
  QList<Saved> saved = load();
  saved.removeIf([&](const Saved& other) { return other.name == old_name || other.name == entry.name; });
  if (!entry.name.isEmpty()) saved << entry;
  std::ranges::sort(saved, [](const Saved& a, const Saved& b) { return a.name.localeAwareCompare(b.name) < 0; });
  QJsonArray array;
  for (const Saved& kept : saved) {
    array << QJsonObject{{name_key.toString(), kept.name}, {filter_key.toString(), kept.filter}};
  }
  settings_.setValue(saved_key, array);
}

void SavedFiltersMenu::askName(const QString& title, const Saved& entry) {
  auto* dialog = new QInputDialog(parentWidget());
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setWindowTitle(title);
  dialog->setLabelText(tr("&Name:"));
  dialog->setTextValue(entry.name);
  dialog->setOkButtonText(tr("Save"));
  connect(dialog, &QInputDialog::textValueChanged, this, [this, dialog, entry](const QString& text) {
    const QString name = text.simplified();
    const bool taken = name != entry.name && std::ranges::count(load(), name, &Saved::name) > 0;
    dialog->setOkButtonText(taken ? tr("Replace") : tr("Save"));
  });
  connect(dialog, &QInputDialog::textValueSelected, this, [this, entry](const QString& text) {
    const QString name = text.simplified();
    store(entry.name, {name.isEmpty() ? entry.filter : name, entry.filter});
  });
  dialog->open();
}

void SavedFiltersMenu::addFilter(const Saved& entry) {
  QAction* action = addAction(labelOf(entry), this, [this, entry] { Q_EMIT chosen(entry.filter); });
  action->setToolTip(plain_tooltip(entry.filter));
}

QString SavedFiltersMenu::labelOf(const Saved& entry) const {
  return plain_label(fontMetrics().elidedText(entry.name, Qt::ElideRight, widest_name));
}

}  // namespace mqttscope::ui
