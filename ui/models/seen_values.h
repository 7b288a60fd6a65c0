// The values that one field has in the capture, for completion. They are collected off the window's thread.
#pragma once

#include <string>
#include <vector>

#include "dissector/base/fields/field.h"
#include "ui/models/worker.h"

namespace mqttscope::ui {

class Document;

class SeenValues : public QObject {
  Q_OBJECT

 public:
  static constexpr std::size_t most_values = 2000;

  explicit SeenValues(const Document& document, QObject* parent = nullptr);

  /// Where there are too many, only those that hold `part` are collected. Secrets never are.
  void request(Field field, const std::string& part);
  /// Sorted, and not yet safe to print.
  const std::vector<std::string>& values() const { return values_; }

 Q_SIGNALS:
  void changed();

 private:
  void forget();

  const Document& document_;
  std::optional<Field> field_;
  std::string part_;
  std::size_t rows_ = 0;
  std::vector<std::string> values_;
  Worker worker_;
};

}  // namespace mqttscope::ui
