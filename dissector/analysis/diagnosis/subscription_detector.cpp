// Subscriptions that were refused or lost. It keeps the ledger for near_misses.cpp and undelivered.cpp too.
#include <algorithm>

#include "dissector/analysis/diagnosis/delivery_ledger.h"
#include "dissector/analysis/diagnosis/detector.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/time_text.h"
#include "dissector/mqtt/reason_codes.h"

namespace mqttscope {
namespace {

/// What a client is given to subscribe again; less once it has missed a message.
constexpr Nanos subscribe_grace = 5 * second;
constexpr Nanos subscribe_grace_when_missing = second;

Phrase advice_on_refusal(std::uint8_t code) {
  switch (code) {
    case 0x8f: return phrase("Correct the filter, or use one that the broker allows.");
    case 0x97: return phrase("Subscribe to fewer filters, or raise the broker's quota.");
    case 0x9e:
    case 0xa1:
    case 0xa2: return phrase("Subscribe without that feature, or turn it on at the broker.");
    default: return phrase("Check that the broker's access control lets this client subscribe to the filter.");
  }
}

class SubscriptionDetector final : public Detector {
 public:
  explicit SubscriptionDetector(Casebook& casebook) : casebook_(casebook) {}

  TypeSet interests() const override { return every_row & ~set_of(PacketType::pingreq, PacketType::pubrel); }

  void on_row(const Row& row, Story& story) override {
    ledger_.add(row, story);
    if (row.packet == nullptr || is_in(row.packet->type, Roster::interests)) on_control(row, story);
  }

  void finish() override {
    for (const Loss& loss : losses_) report_loss(loss);
    ledger_.index_entries();
    report_near_misses(ledger_, casebook_);
    report_undelivered(ledger_, casebook_);
  }

 private:
  struct Loss {
    std::uint32_t visit;
    std::size_t count;
    std::array<std::uint32_t, 3> entries{};  ///< The first few.
  };

  [[gnu::noinline]] void on_control(const Row& row, const Story& story) {
    Roster& roster = ledger_.roster;
    const auto [first, last] = roster.add(row);
    for (std::size_t number = first; number < last; ++number) check_answer(roster.entries[number], row, story);
    if (row.packet == nullptr || row.packet->connack() == nullptr) return;
    const Roster::Visit& visit = roster.visit_of(row);
    const std::vector<std::uint32_t>& lost = roster.clients[visit.client].lost;
    if (lost.empty() || !visit.fresh || visit.connack.row != row.number) return;
    Loss& loss = losses_.emplace_back(Loss{row.connection->ordinal, lost.size()});
    std::copy_n(lost.begin(), std::min(lost.size(), loss.entries.size()), loss.entries.begin());
  }

  void check_answer(const Roster::Entry& entry, const Row& row, const Story& story) {
    if (!entry.refused() && entry.code >= entry.request().qos()) return;
    Diagnosis diagnosis{DiagnosisId::subscription_refused,
                        Severity::warning,
                        Phrase(),
                        Phrase(),
                        {entry.asked.frame, entry.answered.frame}};
    if (entry.refused()) {
      const ReasonCode* code = find_reason_code(entry.code, PacketType::suback, row.version);
      diagnosis.summary = phrase(
          "The broker refused the subscription of {} to {} with code 0x{:02x}{} (frame {}), so it brings no messages.",
          story.name(), quote(entry.filter), entry.code, code != nullptr ? phrase(", {}", code->name) : Phrase(),
          entry.answered.frame);
      diagnosis.advice = advice_on_refusal(entry.code);
    } else {
      diagnosis.severity = Severity::note;
      diagnosis.summary =
          phrase("{} asked for QoS {} on {}, and the broker granted only QoS {} (frame {}).", story.name(),
                 entry.request().qos(), quote(entry.filter), entry.qos(), entry.answered.frame);
      diagnosis.advice = phrase("If it relies on the higher QoS, raise the broker's maximum.");
    }
    casebook_.report(story, std::move(diagnosis), std::to_string(entry.code));
  }

  void report_loss(const Loss& loss) {
    const Roster& roster = ledger_.roster;
    const Roster::Visit& visit = roster.visits[loss.visit];
    const Story& story = casebook_.stories[loss.visit];
    const DeliveryLedger::Flow& flow = ledger_.flows[loss.visit];
    // With deliveries, the broker has subscribed on the client's behalf.
    if (visit.subscribed || story.has_gap() || story.sides[Side::server].messages > 0) return;
    // A SUBSCRIBE that the capture missed shows as a gap only once something follows it.
    const bool heard_later = story.sides[Side::client].packets > 1 || story.ended();
    const Nanos until = story.ended() ? story.end.time : casebook_.capture_end;
    const Nanos lived = until - visit.connack.time;
    // A client that has settled down to pinging is not about to subscribe.
    if (lived < (flow.missed > 0 ? subscribe_grace_when_missing : subscribe_grace) && !story.pinged) return;
    if (!heard_later && casebook_.totals.lost_bytes > 0) return;

    Phrase filters;
    for (std::size_t place = 0; place < std::min(loss.count, loss.entries.size()); ++place)
      filters += phrase("{}{}", place > 0 ? ", " : "", quote(roster.entries[loss.entries[place]].filter));
    if (loss.count > loss.entries.size()) filters += phrase(" and {} more", loss.count - loss.entries.size());
    const Roster::Entry& first = roster.entries[loss.entries[0]];
    // After a goodbye and a clean start, the id may well be in use for another job.
    const bool deliberate = story.clean && casebook_.stories[visit.previous].ended_normally();
    const Phrase missed = flow.missed == 0 ? Phrase()
                                           : phrase(", and so missed {} (from frame {})",
                                                    count_of(flow.missed, "message"), flow.first_missed);
    casebook_.report(
        story,
        {DiagnosisId::subscription_lost,
         deliberate && flow.missed == 0 ? Severity::note : Severity::warning,
         phrase("{} reconnected {} (frame {}) and sent no SUBSCRIBE in the next {}. It had been subscribed to {} "
                "(frame {}){}.",
                story.name(), story.clean ? phrase("with a clean session") : phrase("to find its session gone"),
                visit.connack.frame, duration_text(lived), filters, first.asked.frame, missed),
         phrase("Subscribe again whenever a CONNACK has Session Present 0, best in the connect callback."),
         {first.asked.frame, visit.connack.frame, flow.first_missed}});
  }

  Casebook& casebook_;
  DeliveryLedger ledger_;
  std::vector<Loss> losses_;
};

}  // namespace

std::unique_ptr<Detector> make_subscription_detector(Casebook& casebook) {
  return std::make_unique<SubscriptionDetector>(casebook);
}

}  // namespace mqttscope
