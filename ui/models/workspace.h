// What the views of one window share. They talk to each other only through it.
#pragma once

#include <optional>

#include "dissector/base/fields/field_path.h"
#include "ui/models/settings.h"
#include "ui/models/shown_rows.h"

namespace mqttscope::ui {

/// A row is a number in the document's index, whatever the list's filter and order.
class Workspace : public QObject {
  Q_OBJECT

 public:
  explicit Workspace(Document& document, QObject* parent = nullptr);

  Document& document() const { return document_; }
  Settings& settings() { return settings_; }
  ShownRows& shown() { return shown_; }

  const QString& filterText() const { return filterText_; }
  /// False, with an announcement, if it is no valid filter. A filter that names `mqtt.event` turns the events on.
  bool setFilter(const QString& text);

  std::optional<std::size_t> currentRow() const { return currentRow_; }
  /// For the packet list. Other views use `goToRow`.
  void setCurrentRow(std::optional<std::size_t> row);
  /// Makes the row the current one and has the list show it, lifting a filter that hides it.
  void goToRow(std::size_t row);

  /// Reads the files again, and comes back to the current row.
  void reload();

 Q_SIGNALS:
  void filterChanged();
  void currentRowChanged();
  /// `goToRow` left this row for another.
  void jumpedFrom(std::size_t row);

  // Any view emits these.
  /// One line for the status bar, such as "Copied 61 bytes".
  void announce(const QString& text);
  /// Something that the user asked for has failed. It stays in sight until it is dismissed.
  void complain(const QString& text);
  /// Put the text into the filter bar without applying it.
  void prepareFilter(const QString& text);
  void addColumn(const mqttscope::FieldPath& path);
  /// `topic_filter` is not escaped. `value` is a field or a path, or empty for the first number in the payloads.
  void plot(const QString& topic_filter, const QString& value);
  /// Give the keyboard to the packet list.
  void focusList();

 private:
  Document& document_;
  Settings settings_;
  ShownRows shown_;
  QString filterText_;
  std::optional<std::size_t> currentRow_;
  std::optional<std::size_t> rowBeforeReload_;
};

}  // namespace mqttscope::ui
