#include "capture/stream/websocket/websocket_stream.h"

#include "capture/stream/websocket/frame_reader.h"
#include "capture/stream/websocket/http_head.h"

namespace mqttscope {
namespace {

using Kind = StreamEvent::Kind;

constexpr std::size_t largest_head = 64 * kib;
constexpr int switching_protocols = 101;

class WebSocketStream final : public StreamHandler, private WebSocketOutlet {
 public:
  WebSocketStream(StreamInfo& info, TransportListener& listener)
      : info_(info), listener_(listener), lanes_{{Lane{{info, listener, *this}}, Lane{{info, listener, *this}}}} {}

  bool on_event(const StreamEvent& event) override {
    last_frame_.number = event.frame->number;
    last_frame_.time = event.frame->time;
    Lane& lane = lanes_[event.direction];
    if (lane.stage == Stage::frames || event.is_close() || event.kind == Kind::doubt) {
      if (lane.stage == Stage::frames || inner_) lane.reader.on_event(event);
    } else if (event.is_gap()) {
      on_gap_in_head(lane, event);
    } else {
      on_head_bytes(lane, event);
    }
    return wanted_;
  }

  void on_end(StreamEnd end) override {
    StreamEvent last;
    last.frame = &last_frame_;
    for (const Direction direction : both_directions) {
      last.direction = direction;
      lanes_[direction].reader.flush(last);
    }
    if (inner_ && wanted_) inner_->on_end(end);
  }

  bool recognised() const override { return true; }

 private:
  enum class Stage : std::uint8_t { head, after_refusal, frames };

  struct Lane {
    WebSocketReader reader;
    Stage stage = Stage::head;
    bool from_start = false;  ///< Its first frame is known to be the first that was sent.
    ByteBuffer head{};
  };

  void on_head_bytes(Lane& lane, StreamEvent event) {
    while (wanted_ && lane.stage != Stage::frames && !event.data.empty()) {
      const std::size_t earlier = lane.head.size();
      append(lane.head, head(event.data, largest_head));
      if (!may_start_http_head(lane.head)) {
        lane.head.clear();
        // The body of a refusal.
        if (lane.stage == Stage::after_refusal) return;
        join_late(lane);
        break;
      }
      const std::size_t size = http_head_size(lane.head, earlier);
      const std::size_t taken = size == 0 ? event.data.size() : size - earlier;
      event.data = after(event.data, taken);
      event.offset += taken;
      event.length = event.data.size();
      lane.reader.pass_over(event.offset);
      if (size > 0) {
        on_head(event.direction, event.offset - size, head(lane.head, size));
        lane.head = ByteBuffer();
      } else if (lane.head.size() >= largest_head) {
        give_up();
      }
    }
    if (wanted_ && !event.data.empty()) lane.reader.on_event(event);
  }

  void on_head(Direction direction, std::uint64_t offset, Bytes bytes) {
    const HttpHead http = parse_http_head(bytes);
    const bool is_request = http.status == 0;
    if (!http.upgrades_to_websocket && (is_request || http.status == switching_protocols)) return give_up();
    listener_.on_websocket_piece(info_, {WebSocketPiece::Kind::http_head, direction, offset, bytes});
    if (!is_request && http.status != switching_protocols) {
      if (http.status / 100 != 1) on_refusal();
      return;
    }
    (is_request ? offered_ : selected_) = http.names_mqtt;
    // A client need not wait for the answer, and the capture may hold one direction only.
    lanes_[direction].stage = Stage::frames;
    lanes_[direction].from_start = true;
    if (Lane& other = lanes_[opposite(direction)]; !is_request && other.stage == Stage::after_refusal)
      other.stage = Stage::head;
  }

  /// The client may ask again on the same connection, as it does after a demand for a password.
  void on_refusal() {
    if (inner_ || !offered_) return give_up();
    offered_.reset();
    for (Lane& lane : lanes_) lane.stage = Stage::after_refusal;
  }

  void on_gap_in_head(Lane& lane, const StreamEvent& event) {
    lane.head = ByteBuffer();
    lane.reader.pass_over(event.offset + event.length);
    if (lane.stage == Stage::head) join_late(lane);
  }

  static void join_late(Lane& lane) {
    lane.stage = Stage::frames;
    lane.reader.join_late();
  }

  void give_up() {
    if (inner_ && wanted_) inner_->on_end(StreamEnd::closed);
    wanted_ = false;
  }

  void on_inner_event(StreamEvent event) override {
    if (!wanted_ || (!inner_ && event.kind != Kind::data && !event.is_gap())) return;
    if (!inner_ || !inner_->recognised()) describe_inner_stream();
    if (!inner_) inner_ = listener_.on_plain_stream(inner_info_);

    event.acknowledged = lanes_[opposite(event.direction)].reader.acknowledged(event.acknowledged);
    event.marks.not_offered = offered_ == false;
    // A server can select only what was offered.
    event.marks.not_selected = offered_ == true && selected_ == false;
    Frame frame = *event.frame;
    const FrameLayers layers{frame.layers != nullptr ? frame.layers->decrypted : Bytes(), event.data};
    if (!event.data.empty()) frame.layers = &layers;
    event.frame = &frame;
    wanted_ = inner_->on_event(event);
  }

  /// The inner stream starts after the handshake, whether or not TCP's start was seen.
  void describe_inner_stream() {
    info_.websocket = true;
    inner_info_ = info_;
    for (const Direction direction : both_directions) inner_info_.from_start[direction] = lanes_[direction].from_start;
  }

  StreamInfo& info_;
  TransportListener& listener_;
  PerDirection<Lane> lanes_;
  std::optional<bool> offered_;  ///< The subprotocol "mqtt". Unknown without the whole head.
  std::optional<bool> selected_;
  bool wanted_ = true;
  Frame last_frame_;
  StreamInfo inner_info_;
  std::unique_ptr<StreamHandler> inner_;
};

}  // namespace

std::unique_ptr<StreamHandler> make_websocket_stream(StreamInfo& info, TransportListener& listener) {
  return std::make_unique<WebSocketStream>(info, listener);
}

}  // namespace mqttscope
