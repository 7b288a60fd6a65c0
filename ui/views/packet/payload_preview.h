// A payload as it was meant to be seen: a picture, or a text that is too long for a line of the tree.
#pragma once

#include <QStackedWidget>

#include "ui/models/packet_details.h"
#include "ui/models/worker.h"

class QPlainTextEdit;

namespace mqttscope::ui {

class PayloadPreview : public QStackedWidget {
  Q_OBJECT

 public:
  explicit PayloadPreview(QWidget* parent = nullptr);

  void setDetails(const std::shared_ptr<const PacketDetails>& details);
  /// The item that it shows; `PacketDetails::none` if the row has nothing for it.
  std::size_t item() const { return item_; }
  bool showsPicture() const;

 private:
  class Picture;

  void showText(std::string_view text);

  Picture* picture_;
  QPlainTextEdit* text_;
  std::size_t item_ = PacketDetails::none;
  Worker worker_;
};

}  // namespace mqttscope::ui
