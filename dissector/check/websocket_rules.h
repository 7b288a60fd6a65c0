// The rules for MQTT over WebSocket.
#pragma once

#include <utility>

#include "dissector/check/reporter.h"

namespace mqttscope {

/// For one connection. Each fault is a habit of its sender, and is reported once, at the first row that shows it.
class WebSocketRules {
 public:
  void check(const Row& row, Reporter& report) {
    if (row.marks.not_offered && !std::exchange(told_offer_, true)) {
      report(Rule::websocket_mqtt_not_offered, {},
             "the client's WebSocket handshake does not offer the subprotocol \"mqtt\"")
          .blame(Side::client);
    }
    if (row.marks.not_selected && !std::exchange(told_selection_, true)) {
      report(Rule::websocket_mqtt_not_selected, {},
             "the server's WebSocket handshake does not select the subprotocol \"mqtt\"")
          .blame(Side::server);
    }
    if (row.marks.text && !std::exchange(told_text_[row.direction], true)) {
      report(Rule::websocket_text_frame, {}, "the {} sends a WebSocket text frame; MQTT needs binary ones",
             words_for(row.sender));
    }
  }

 private:
  bool told_offer_ = false;
  bool told_selection_ = false;
  PerDirection<bool> told_text_;
};

}  // namespace mqttscope
