// Gathers changes that come in bursts, such as those of a dragged splitter, and writes them once they have settled.
#pragma once

#include <QPointer>
#include <QTimer>

#include "ui/models/settings.h"

namespace mqttscope::ui {

class DeferredSettings : public QObject {
 public:
  DeferredSettings(Settings& settings, QObject* parent);
  ~DeferredSettings() override { flush(); }

  QJsonValue value(const char* key) const;
  void setValue(const char* key, const QJsonValue& value);
  void flush();

 private:
  QPointer<Settings> settings_;  ///< A window's members go before its widgets do.
  QJsonObject pending_;
  QTimer timer_;
};

}  // namespace mqttscope::ui
