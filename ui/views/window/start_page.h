// What the window shows with no capture: every way to get one.
#pragma once

#include <QWidget>

namespace mqttscope::ui {

class ChoiceList;
class Settings;
class SourceCommands;

class StartPage : public QWidget {
  Q_OBJECT

 public:
  StartPage(Settings& settings, SourceCommands& sources, QWidget* parent = nullptr);

 protected:
  void showEvent(QShowEvent* event) override;

 private:
  QLayout* makeHeading();
  void listRecentFiles();

  Settings& settings_;
  SourceCommands& sources_;
  ChoiceList* recent_;
  ChoiceList* interfaces_;
};

}  // namespace mqttscope::ui
