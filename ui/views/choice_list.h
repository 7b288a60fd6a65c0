// A list of things to open, each with a title and a quieter second line. Enter chooses, and so does one click or, where
// several can be selected, two.
#pragma once

#include <QListWidget>

namespace mqttscope::ui {

class ChoiceList : public QListWidget {
  Q_OBJECT

 public:
  explicit ChoiceList(const QString& name, QWidget* parent = nullptr);

  void addChoice(const QString& title, const QString& detail, const QString& value);
  /// Stands in the list while it is empty.
  void setEmptyText(const QString& text);

  static constexpr qsizetype activity_samples = 30;
  /// Draws the values as a line beside the choice.
  void setActivity(int row, const QList<double>& values, const QString& text);

 Q_SIGNALS:
  void chosen(const QString& value);

 protected:
  void keyPressEvent(QKeyEvent* event) override;
  void paintEvent(QPaintEvent* event) override;

 private:
  QString emptyText_;
};

}  // namespace mqttscope::ui
