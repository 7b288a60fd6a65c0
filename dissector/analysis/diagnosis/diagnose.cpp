#include "dissector/analysis/diagnosis/diagnose.h"

#include <algorithm>

#include "capture/tcp/observer.h"
#include "dissector/analysis/diagnosis/detector.h"
#include "dissector/base/text/escape.h"
#include "dissector/check/unchecked_words.h"

namespace mqttscope {
namespace {

constexpr std::size_t packet_types = 16;

class Diagnoser final : public RowConsumer, public TcpObserver {
 public:
  Diagnoser(RowConsumer* companion, std::size_t memory_budget) : companion_(companion) {
    casebook_.memory_budget = memory_budget;
    for (const auto make :
         {make_transport_detector, make_tls_detector, make_websocket_detector, make_framing_detector,
          make_stale_alias_detector, make_violation_detector, make_takeover_detector, make_slow_link_detector,
          make_keep_alive_detector, make_exchange_detector, make_refusal_detector, make_poison_detector,
          make_reconnect_detector, make_subscription_detector, make_near_miss_detector, make_undelivered_detector,
          make_breach_detector, make_will_detector}) {
      Detector& detector = *detectors_.emplace_back(make(casebook_));
      for (std::size_t type = 0; type < packet_types; ++type) {
        if (is_in(static_cast<PacketType>(type), detector.interests())) interested_[type].push_back(&detector);
      }
      if (detector.observer() != nullptr) observers_.push_back(detector.observer());
      if (detector.model_observer() != nullptr) model_observers_.push_back(detector.model_observer());
    }
  }

  bool wants_message_details() const override { return true; }
  void on_undelivered(const Undelivered& message) override {
    for (ModelObserver* observer : model_observers_) observer->on_undelivered(message);
  }
  void on_message_event(const MessageEvent& event) override {
    for (ModelObserver* observer : model_observers_) observer->on_message_event(event);
  }
  void on_subscription_answer(const SubscriptionAnswer& answer) override {
    for (ModelObserver* observer : model_observers_) observer->on_subscription_answer(answer);
  }
  void on_subscriptions_lost(std::uint32_t connection, std::uint32_t previous,
                             std::span<const SubscriptionInfo> subscriptions) override {
    for (ModelObserver* observer : model_observers_)
      observer->on_subscriptions_lost(connection, previous, subscriptions);
  }

  void on_row(const Row& row) override {
    const std::uint32_t ordinal = row.connection->ordinal;
    if (ordinal >= casebook_.stories.size()) casebook_.stories.resize(ordinal + std::size_t{1});
    Story& story = casebook_.stories[ordinal];
    story.add(row);
    report_.capture_start = row.capture_start;
    casebook_.capture_end = std::max(casebook_.capture_end, row.frame->time);
    for (const Finding& finding : row.findings) pass_on(finding, &row);
    for (Detector* detector : interested_[row.packet != nullptr ? static_cast<std::size_t>(row.packet->type) : 0]) {
      detector->on_row(row, story);
    }
    if (companion_ != nullptr) companion_->on_row(row);
  }

  void on_late_finding(const Finding& finding) override {
    pass_on(finding, nullptr);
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
    casebook_.totals = totals;
    casebook_.clients = casebook_.group_clients(OuterLegs::apart);
    for (const std::unique_ptr<Detector>& detector : detectors_) detector->finish();
    report_.capture_end = casebook_.capture_end;
    report_.diagnoses = casebook_.conclude();
    report_.totals = casebook_.totals;
    report_.clients = casebook_.group_clients(OuterLegs::with_their_client);
    report_.stories = std::move(casebook_.stories);
    return std::move(report_);
  }

 private:
  void pass_on(const Finding& finding, const Row* row) {
    for (const std::unique_ptr<Detector>& detector : detectors_) detector->on_finding(finding, row);
  }

  RowConsumer* companion_;
  Casebook casebook_;
  CaseReport report_;
  std::vector<std::unique_ptr<Detector>> detectors_;
  std::array<std::vector<Detector*>, packet_types> interested_;
  std::vector<TcpObserver*> observers_;
  std::vector<ModelObserver*> model_observers_;
};

}  // namespace

std::optional<Severity> CaseReport::severity() const {
  if (diagnoses.empty()) return std::nullopt;
  return std::ranges::max_element(diagnoses, {}, &Diagnosis::severity)->severity;
}

bool CaseReport::is_all_clear() const {
  const auto is_harmless = [](const Diagnosis& one) {
    return one.severity == Severity::note && one.id != DiagnosisId::message_not_delivered &&
           one.id != DiagnosisId::standard_breach;
  };
  return totals.packets > 0 && std::ranges::all_of(diagnoses, is_harmless) && all_unchecked_words(totals).empty();
}

std::string CaseReport::verdict() const {
  const auto faults = static_cast<std::uint64_t>(
      std::ranges::count_if(diagnoses, [](const Diagnosis& one) { return one.severity > Severity::note; }));
  const Phrase extent = totals.packets == 0 ? count_of(totals.frames, "frame")
                                            : phrase("{} on {}", count_of(totals.packets, "packet"),
                                                     count_of(totals.connections, "connection"));
  const Phrase unchecked = all_unchecked_words(totals);
  Phrase words = phrase("No fault was found in {}, but a part could not be checked.", extent);
  if (faults > 0) {
    words = phrase("{} found in {}.", count_of(faults, "fault"), extent);
  } else if (totals.packets == 0) {
    words = phrase("No MQTT could be seen in {}, so there is nothing to judge.", extent);
  } else if (is_all_clear()) {
    words = phrase("All clear: nothing went wrong in {}.", extent);
  } else if (unchecked.empty()) {
    const bool has_breach = std::ranges::count(diagnoses, DiagnosisId::standard_breach, &Diagnosis::id) > 0;
    words = phrase("No connection failed in {}, but {}.", extent,
                   has_breach ? phrase("a peer broke the standard") : phrase("a message did not arrive"));
  }
  return (unchecked.empty() ? words : words + phrase(" Not checked: {}.", unchecked)).text();
}

CaseReport diagnose(FrameSource& source, DissectOptions options, RowConsumer* companion) {
  Diagnoser diagnoser(companion, options.memory_budget);
  options.observer = &diagnoser;
  options.keep_frames = false;
  options.second_thread = false;
  return diagnoser.finish(dissect(source, options, diagnoser));
}

}  // namespace mqttscope
