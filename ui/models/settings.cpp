#include "ui/models/settings.h"

#include <QDir>
#include <QJsonArray>
#include <QJsonDocument>
#include <QSaveFile>
#include <QStandardPaths>

#include "dissector/base/text/text_file.h"
#include "ui/models/plain_text.h"

namespace mqttscope::ui {
namespace {

constexpr int format_version = 1;
constexpr QLatin1String version_key("version");

}  // namespace

Settings::Settings(QString path, QObject* parent) : QObject(parent), path_(std::move(path)) { load(); }

QString Settings::defaultPath() {
  return QStandardPaths::writableLocation(QStandardPaths::GenericConfigLocation) +
         QStringLiteral("/mqttscope/window.json");
}

void Settings::setValue(const char* key, const QJsonValue& value) {
  if (this->value(key) == value) return;
  unsaved_.insert(QLatin1String(key), value);
  const bool replaceable = load();
  for (auto entry = unsaved_.begin(); entry != unsaved_.end(); ++entry) values_.insert(entry.key(), entry.value());
  if (replaceable) save();
  Q_EMIT changed();
}

QStringList Settings::strings(const char* key) const {
  QStringList list;
  for (const QJsonValue entry : value(key).toArray()) {
    if (entry.isString()) list << entry.toString();
  }
  return list;
}

void Settings::remember(const char* key, const QString& entry, int most) {
  if (unsaved_.isEmpty()) load();
  QStringList list = strings(key);
  list.removeAll(entry);
  list.prepend(entry);
  setValue(key, QJsonArray::fromStringList(list.mid(0, most)));
}

bool Settings::load() {
  if (!QFile::exists(path_)) return true;
  QByteArray text;
  try {
    text = QByteArray::fromStdString(read_text_file(QFile::encodeName(path_).toStdString()));
  } catch (const InputError& error) {
    report(tr("Settings are not kept: %1").arg(to_qt(error.what())));
    return false;
  }
  if (text.trimmed().isEmpty()) return true;

  QJsonParseError error;
  const QJsonDocument document = QJsonDocument::fromJson(text, &error);
  if (error.error != QJsonParseError::NoError) {
    return setAside(tr("%1 in line %2").arg(error.errorString()).arg(text.left(error.offset).count('\n') + 1));
  }
  if (!document.isObject()) return setAside(tr("it is no JSON object"));
  values_ = document.object();
  if (values_.value(version_key).toInt() <= format_version) return true;
  report(tr("%1 is from a newer mqttscope, so changes to the settings are not kept").arg(path_));
  return false;
}

bool Settings::setAside(const QString& reason) {
  QString copy = path_ + QStringLiteral(".damaged");
  for (int number = 2; QFile::exists(copy); ++number) copy = path_ + QStringLiteral(".damaged-%1").arg(number);
  const bool moved = QFile::rename(path_, copy);
  report(tr("The settings could not be read (%1). They are kept in %2").arg(reason, moved ? copy : path_));
  return moved;
}

void Settings::save() {
  values_.insert(version_key, format_version);
  QDir().mkpath(QFileInfo(path_).absolutePath());
  QSaveFile file(path_);
  // Filters and paths name clients and topics.
  const bool saved = file.open(QIODevice::WriteOnly) && file.setPermissions(QFile::ReadOwner | QFile::WriteOwner) &&
                     file.write(QJsonDocument(values_).toJson()) >= 0 && file.commit();
  if (!saved) return report(tr("Cannot save the settings in %1: %2").arg(path_, file.errorString()));
  unsaved_ = {};
}

void Settings::report(const QString& problem) {
  if (std::exchange(problem_, problem) != problem) Q_EMIT problemChanged();
}

TimeFormat saved_time_format(const Settings& settings) {
  return parse_time_format(settings.value("time_format").toString().toStdString()).value_or(TimeFormat::relative);
}

}  // namespace mqttscope::ui
