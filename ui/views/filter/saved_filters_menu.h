// The menu of filters with names: the user's own, which Settings keeps, and some that are built in.
#pragma once

#include <QMenu>

namespace mqttscope::ui {

class Settings;

class SavedFiltersMenu : public QMenu {
  Q_OBJECT

 public:
  SavedFiltersMenu(Settings& settings, QWidget* parent);

  /// `savable` is the filter that the menu offers to save; empty for none.
  void offer(const QString& savable, const QPoint& place);

 Q_SIGNALS:
  void chosen(const QString& filter);

 private:
  struct Saved {
    QString name;
    QString filter;
  };

  QList<Saved> load() const;
  /// An empty new name deletes the entry. An entry that has the new name is replaced.
  void store(const QString& old_name, const Saved& entry);
  void askName(const QString& title, const Saved& entry);
  void addFilter(const Saved& entry);
  QString labelOf(const Saved& entry) const;

  Settings& settings_;
};

}  // namespace mqttscope::ui
