// What the window remembers between runs: one JSON file, whose keys are listed in docs/window.md.
#pragma once

#include <QCoreApplication>
#include <QJsonObject>
#include <QStringList>

#include "dissector/report/time_format.h"

namespace mqttscope::ui {

/// Every change is written at once, over what is on disk by then, so that two windows do not undo each other's.
class Settings : public QObject {
  Q_OBJECT

 public:
  explicit Settings(QString path = defaultPath(), QObject* parent = nullptr);

  static QString defaultPath();

  /// The file can be edited by hand, so a value may be missing or of any type.
  QJsonValue value(const char* key) const { return values_.value(QLatin1String(key)); }
  void setValue(const char* key, const QJsonValue& value);

  QStringList strings(const char* key) const;
  /// Puts the entry first in a list of the latest ones.
  void remember(const char* key, const QString& entry, int most);

  /// Why the file could not be read or written; empty if all is well.
  const QString& problem() const { return problem_; }

 Q_SIGNALS:
  void changed();
  void problemChanged();

 private:
  /// False if the file must not be replaced.
  bool load();
  bool setAside(const QString& reason);
  void save();
  void report(const QString& problem);

  QString path_;
  QJsonObject values_;
  QJsonObject unsaved_;
  QString problem_;
};

TimeFormat saved_time_format(const Settings& settings);

}  // namespace mqttscope::ui
