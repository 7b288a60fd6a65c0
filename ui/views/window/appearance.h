// The theme and the size of text, for the whole application.
#pragma once

#include <QIcon>
#include <QObject>

class QMenu;

namespace mqttscope::ui {

class Settings;

QIcon application_icon();

class Appearance : public QObject {
  Q_OBJECT

 public:
  /// Applies what the settings say.
  Appearance(Settings& settings, QObject* parent);

  void addTo(QMenu& menu);

 private:
  void applyTheme();
  void applyZoom();
  int zoom() const;

  Settings& settings_;
};

}  // namespace mqttscope::ui
