#include "dissector/analysis/diagnosis/diagnose.h"

#include <fmt/core.h>

#include <algorithm>

#include "capture/tcp/observer.h"
#include "dissector/analysis/diagnosis/detector.h"
#include "dissector/base/text/escape.h"

namespace mqttscope {
namespace {

constexpr std::size_t packet_types = 16;

class Diagnoser final : public RowConsumer, public TcpObserver {
 public:
  explicit Diagnoser(RowConsumer* companion) : companion_(companion) {
    for (const auto make :
         {make_transport_detector, make_tls_detector, make_websocket_detector, make_framing_detector,
          make_stale_alias_detector, make_violation_detector, make_takeover_detector, make_slow_link_detector,
          make_keep_alive_detector, make_exchange_detector, make_refusal_detector, make_poison_detector,
          make_reconnect_detector, make_subscription_detector, make_refused_message_detector, make_will_detector}) {
      Detector& detector = *detectors_.emplace_back(make(casebook_));
      for (std::size_t type = 0; type < packet_types; ++type) {
        if (is_in(static_cast<PacketType>(type), detector.interests())) interested_[type].push_back(&detector);
      }
      if (detector.observer() != nullptr) observers_.push_back(detector.observer());
    }
  }

  void on_row(const Row& row) override {
    const std::uint32_t ordinal = row.connection->ordinal;
    if (ordinal >= casebook_.stories.size()) casebook_.stories.resize(ordinal + std::size_t{1});
    Story& story = casebook_.stories[ordinal];
    story.add(row);
    report_.capture_start = row.capture_start;
    casebook_.capture_end = std::max(casebook_.capture_end, row.frame->time);
    for (const Finding& finding : row.findings) count(finding);
    for (Detector* detector : interested_[row.packet != nullptr ? static_cast<std::size_t>(row.packet->type) : 0]) {
      detector->on_row(row, story);
    }
    if (companion_ != nullptr) companion_->on_row(row);
  }

  void on_late_finding(const Finding& finding) override {
    count(finding);
    if (companion_ != nullptr) companion_->on_late_finding(finding);
  }

  void on_progress(const Totals& totals, double share, bool paused) override {
    if (companion_ == nullptr) return;
    companion_->on_progress(totals, share, paused);
    if (companion_->done()) stop();
  }

  void on_segment(const Segment& segment, const Frame& frame, SegmentPlace place) override {
    for (TcpObserver* observer : observers_) observer->on_segment(segment, frame, place);
  }
  void on_event(const StreamInfo& info, const StreamEvent& event) override {
    for (TcpObserver* observer : observers_) observer->on_event(info, event);
  }
  void on_websocket_piece(const StreamInfo& info, const WebSocketPiece& piece) override {
    for (TcpObserver* observer : observers_) observer->on_websocket_piece(info, piece);
  }

  CaseReport finish(const Totals& totals) {
    casebook_.totals = report_.totals = totals;
    casebook_.group_clients();
    for (const std::unique_ptr<Detector>& detector : detectors_) detector->finish();
    report_.capture_end = casebook_.capture_end;
    report_.diagnoses = casebook_.conclude();
    report_.stories = std::move(casebook_.stories);
    report_.clients = std::move(casebook_.clients);
    return std::move(report_);
  }

 private:
  void count(const Finding& finding) { report_.breaches += finding.severity == Severity::error ? 1 : 0; }

  RowConsumer* companion_;
  Casebook casebook_;
  CaseReport report_;
  std::vector<std::unique_ptr<Detector>> detectors_;
  std::array<std::vector<Detector*>, packet_types> interested_;
  std::vector<TcpObserver*> observers_;
};

}  // namespace

std::optional<Severity> CaseReport::severity() const {
  if (diagnoses.empty()) return std::nullopt;
  return std::ranges::max_element(diagnoses, {}, &Diagnosis::severity)->severity;
}

std::string CaseReport::verdict() const {
  const auto faults = static_cast<std::uint64_t>(
      std::ranges::count_if(diagnoses, [](const Diagnosis& one) { return one.severity > Severity::note; }));
  const std::string extent = totals.packets == 0 ? count_of(totals.frames, "frame").text()
                                                 : fmt::format("{} on {}", count_of(totals.packets, "packet"),
                                                               count_of(totals.connections, "connection"));
  if (faults > 0) return fmt::format("{} found in {}.", count_of(faults, "fault"), extent);
  if (totals.packets == 0) return fmt::format("No MQTT could be seen in {}, so there is nothing to judge.", extent);
  if (breaches == 0) return fmt::format("All clear: nothing went wrong in {}.", extent);
  return fmt::format("No connection failed in {}, but `validate` finds {} against the standard.", extent,
                     count_of(breaches, "error"));
}

CaseReport diagnose(FrameSource& source, DissectOptions options, RowConsumer* companion) {
  Diagnoser diagnoser(companion);
  options.observer = &diagnoser;
  options.keep_frames = false;
  options.second_thread = false;
  return diagnoser.finish(dissect(source, options, diagnoser));
}

}  // namespace mqttscope
