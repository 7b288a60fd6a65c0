// The diagnoses of the capture on show. They take a pass of their own, once it has been read or as it grows.
#pragma once

#include <QElapsedTimer>

#include "dissector/analysis/diagnosis/diagnosis.h"
#include "ui/models/worker.h"

namespace mqttscope::ui {

class Document;

class Diagnoses : public QObject {
  Q_OBJECT

 public:
  explicit Diagnoses(const Document& document, QObject* parent = nullptr);

  /// Empty until there is one.
  const QString& verdict() const { return verdict_; }
  const std::vector<Diagnosis>& list() const { return list_; }
  /// Why there is no verdict.
  QString excuse() const;

 Q_SIGNALS:
  void changed();

 private:
  void clear();
  void catchUp();

  const Document& document_;
  QString verdict_;
  QString failure_;
  std::vector<Diagnosis> list_;
  bool final_ = false;
  std::uint64_t framesSeen_ = 0;
  QElapsedTimer sincePass_;
  qint64 pauseMs_ = 0;
  Worker worker_;
};

}  // namespace mqttscope::ui
