// The sample captures that come with the program.
#pragma once

#include <QList>
#include <QString>

namespace mqttscope::ui {

struct Sample {
  QString path;
  QString description;
};

/// As the table of their README lists them. Empty where they are not installed.
QList<Sample> installed_samples();

}  // namespace mqttscope::ui
