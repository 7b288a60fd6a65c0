// A column of the packet list: its title, its text for a row, and what it sorts by.
#pragma once

#include <QCoreApplication>

#include "dissector/base/fields/field_path.h"
#include "dissector/query/index/row_order.h"

namespace mqttscope {
class Index;
struct Row;
}  // namespace mqttscope

namespace mqttscope::ui {

class ListColumn {
  Q_DECLARE_TR_FUNCTIONS(ListColumn)

 public:
  enum class Kind : std::uint8_t {
    frame,
    time,
    client,
    direction,
    type,
    topic,
    qos,
    id,
    size,
    content,
    source,
    destination,
    field
  };

  explicit ListColumn(Kind kind) : kind_(kind) {}
  explicit ListColumn(FieldPath path) : kind_(Kind::field), path_(std::move(path)) {}

  static std::vector<ListColumn> builtIn();
  static std::vector<ListColumn> defaults();
  static std::optional<ListColumn> named(const QString& name);

  Kind kind() const { return kind_; }
  /// In the settings: "topic", a field's name, or a path.
  QString name() const;
  QString title() const;
  QString explanation() const;
  bool isNumber() const;

  /// Printable. The time column is empty: its text depends on other rows.
  std::string text(const Row& row) const;
  /// A filter for the rows that have the same in this column; empty if there is none.
  std::string filter(const Row& row) const;
  /// For any one thread.
  SortKey sortKey(const std::shared_ptr<const Index>& index) const;

  bool operator==(const ListColumn&) const = default;

 private:
  Kind kind_;
  FieldPath path_;
};

}  // namespace mqttscope::ui
