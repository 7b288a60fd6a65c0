// A value of a topic over time, below the two boxes that name them.
#pragma once

#include <QWidget>

class QLineEdit;

namespace mqttscope::ui {

class PlotModel;
class Workspace;

class PlotView : public QWidget {
  Q_OBJECT

 public:
  explicit PlotView(Workspace& workspace, QWidget* parent = nullptr);

 private:
  QLineEdit* makeBox(const QString& name);

  PlotModel* model_;
  QLineEdit* topic_;
  QLineEdit* value_;
  QString exactTopic_;  ///< As another view named it. The box shows it escaped.
};

}  // namespace mqttscope::ui
