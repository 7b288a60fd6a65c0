#include "ui/models/deferred_settings.h"

namespace mqttscope::ui {

DeferredSettings::DeferredSettings(Settings& settings, QObject* parent) : QObject(parent), settings_(&settings) {
  timer_.setSingleShot(true);
  timer_.setInterval(std::chrono::seconds(1));
  connect(&timer_, &QTimer::timeout, this, &DeferredSettings::flush);
}

QJsonValue DeferredSettings::value(const char* key) const {
  const QJsonValue pending = pending_.value(QLatin1String(key));
  return pending.isUndefined() && settings_ ? settings_->value(key) : pending;
}

void DeferredSettings::setValue(const char* key, const QJsonValue& value) {
  pending_.insert(QLatin1String(key), value);
  timer_.start();
}

void DeferredSettings::flush() {
  const QJsonObject changes = std::exchange(pending_, {});
  if (!settings_) return;
  for (auto change = changes.begin(); change != changes.end(); ++change) {
    settings_->setValue(change.key().toLatin1().constData(), change.value());
  }
}

}  // namespace mqttscope::ui
