// The state of a document, in words.
#pragma once

#include <QCoreApplication>
#include <QStringList>

#include "dissector/base/catalogue.h"

namespace mqttscope::ui {

class Document;

class StatusText {
  Q_DECLARE_TR_FUNCTIONS(StatusText)

 public:
  explicit StatusText(const Document& document) : document_(document) {}

  static QString byteCount(std::uint64_t count);

  QString windowTitle() const;
  /// "48 packets", "3 connections", "120 frames", "no findings".
  QStringList counts() const;

  /// What stands in place of the packets while there are none, and the lines below it.
  QString headline() const;
  QString explanation() const;

  /// Why the packets on show are not the whole story, a line for each reason. Empty if they are.
  QString caveats() const;
  Severity caveatSeverity() const;

 private:
  const Document& document_;
};

}  // namespace mqttscope::ui
