// The commands that say how to see inside: keys for TLS, and the formats of payloads.
#pragma once

#include <QObject>

#include "ui/models/payload_settings.h"

class QAction;

namespace mqttscope::ui {

class Workspace;

class DecodingCommands : public QObject {
  Q_OBJECT

 public:
  DecodingCommands(Workspace& workspace, QWidget& window);

  /// The saved choices, and then those of the command line.
  void restore();

  QAction* const keyLog;
  QAction* const preSharedKey;
  QAction* const payloads;

 private:
  void chooseKeyLog();
  void askForPreSharedKey();
  void useNewKeys();
  void choosePayloads();
  void apply();

  Workspace& workspace_;
  QWidget& window_;
  PayloadSettings chosen_;
};

}  // namespace mqttscope::ui
