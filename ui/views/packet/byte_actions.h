// Copies or saves the selected bytes, or all of those on show if none are selected.
#pragma once

#include <QObject>

#include "ui/models/byte_text.h"
#include "ui/models/worker.h"

class QAction;

namespace mqttscope::ui {

class ByteTabs;
class Workspace;

class ByteActions : public QObject {
  Q_OBJECT

 public:
  ByteActions(Workspace& workspace, ByteTabs& tabs, QWidget& owner);

  const QList<QAction*>& edit() const { return edit_; }
  void setEnabled(bool enabled);

  /// Complains if they do not.
  static bool fitsClipboard(std::size_t bytes, Workspace& workspace);

 private:
  Bytes chosen() const;
  void copy(ByteFormat format);
  void chooseFile();
  void save(const QString& path, std::shared_ptr<const void> keeper, Bytes bytes);

  Workspace& workspace_;
  ByteTabs& tabs_;
  QWidget& owner_;
  QList<QAction*> edit_;
  Worker worker_;
};

}  // namespace mqttscope::ui
