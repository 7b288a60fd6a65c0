// Explains WebSocket upgrades that were refused, and adds the code of a close frame to the story that it ends.
#include <fmt/core.h>

#include "capture/tcp/observer.h"
#include "capture/websocket/http_head.h"
#include "capture/websocket/listener.h"
#include "dissector/analysis/diagnosis/detector.h"
#include "dissector/base/text/escape.h"

namespace mqttscope {
namespace {

constexpr std::size_t most_upgrades = 50'000;

/// RFC 6455, section 7.4, and the IANA registry.
Phrase close_meaning(std::uint16_t code) {
  switch (code) {
    case 1000: return phrase(" (normal)");
    case 1001: return phrase(" (going away)");
    case 1002: return phrase(" (protocol error)");
    case 1003: return phrase(" (unsupported kind of data)");
    case 1007: return phrase(" (invalid data)");
    case 1008: return phrase(" (against policy)");
    case 1009: return phrase(" (message too big)");
    case 1010: return phrase(" (an extension is missing)");
    case 1011: return phrase(" (internal error)");
    case 1012: return phrase(" (restarting)");
    case 1013: return phrase(" (try again later)");
    case 1014: return phrase(" (bad gateway)");
    default: return Phrase();
  }
}

Phrase advice_for(int status) {
  if (status == 401 || status == 403)
    return phrase("Check the token, signature or origin that the client sends with its request.");
  if (status == 429) return phrase("Connect less often, or raise the server's limit.");
  if (status >= 500) return phrase("Check that the web server or balancer in front can reach the broker.");
  return phrase("Check the path (often /mqtt), and that any proxy in between passes the Upgrade header on.");
}

class WebSocketDetector final : public Detector, TcpObserver {
 public:
  explicit WebSocketDetector(Casebook& casebook) : casebook_(casebook) {}

  TcpObserver* observer() override { return this; }

  void finish() override {
    for (const auto& [stream, upgrade] : upgrades_) {
      if (upgrade.status != 0) report(stream, upgrade);
    }
    if (closes_.empty()) return;
    for (Story& story : casebook_.stories) {
      const Direction client = story.info.identity.client;
      const auto close =
          closes_.find({story.info.stream.index, story.closer == Side::client ? client : opposite(client)});
      if (close != closes_.end() && story.ending != Ending::disconnect) story.close_frame = close->second;
    }
  }

 private:
  /// One that offers MQTT and has not succeeded so far.
  struct Upgrade {
    Endpoint client;
    Endpoint server;
    std::uint64_t request_frame = 0;
    std::uint64_t answer_frame = 0;
    int status = 0;
  };

  void on_segment(const Segment& /*segment*/, const Frame& /*frame*/, SegmentPlace /*place*/) override {}
  void on_event(const StreamInfo& /*info*/, const StreamEvent& /*event*/) override {}

  void on_websocket_piece(const StreamInfo& info, const WebSocketPiece& piece) override {
    if (piece.kind == WebSocketPiece::Kind::http_head) on_head(info, piece);
    if (piece.kind != WebSocketPiece::Kind::close || piece.bytes.size() < 2 || closes_.size() == most_upgrades) return;
    const std::uint16_t code = HeaderView(piece.bytes).u16(0);
    const std::string_view reason = as_text(after(piece.bytes, 2));
    if (code == 1000 && reason.empty()) return;
    closes_[{info.index, piece.direction}] =
        phrase("WebSocket close code {}{}{}", code, close_meaning(code), reason.empty() ? "" : ", " + quote(reason));
  }

  void on_head(const StreamInfo& info, const WebSocketPiece& piece) {
    const HttpHead http = parse_http_head(piece.bytes);
    const auto known = upgrades_.find(info.index);
    if (http.status == 0 && http.upgrades_to_websocket && http.names_mqtt && upgrades_.size() < most_upgrades) {
      upgrades_[info.index] = {info.sender[piece.direction], info.sender[opposite(piece.direction)], piece.frame};
    } else if (known != upgrades_.end() && http.status == 101) {
      upgrades_.erase(known);
    } else if (known != upgrades_.end() && http.status >= 200 && known->second.status == 0) {
      known->second.status = http.status;
      known->second.answer_frame = piece.frame;
    }
  }

  void report(std::uint64_t stream, const Upgrade& upgrade) {
    const std::string server = to_string(upgrade.server);
    casebook_.report(
        upgrade.client.address, stream,
        {DiagnosisId::connection_refused,
         Severity::error,
         phrase("{} asked {} for MQTT over WebSocket, and got HTTP status {} instead of the upgrade (frame {}).",
                to_string(upgrade.client.address), server, upgrade.status, upgrade.answer_frame),
         advice_for(upgrade.status),
         {upgrade.request_frame, upgrade.answer_frame}},
        fmt::format("http {} {}", upgrade.status, server));
  }

  Casebook& casebook_;
  std::map<std::uint64_t, Upgrade> upgrades_;  ///< By stream.
  std::map<std::pair<std::uint64_t, Direction>, Phrase> closes_;
};

}  // namespace

std::unique_ptr<Detector> make_websocket_detector(Casebook& casebook) {
  return std::make_unique<WebSocketDetector>(casebook);
}

}  // namespace mqttscope
