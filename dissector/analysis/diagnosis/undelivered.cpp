// message-not-delivered: messages that the broker refused, or that it took and never sent to a subscriber.
#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>
#include <fmt/core.h>

#include "dissector/analysis/diagnosis/detector.h"
#include "dissector/base/hash.h"
#include "dissector/base/text/escape.h"
#include "dissector/model/broker/memory_budget.h"
#include "dissector/mqtt/reason_codes.h"

namespace mqttscope {
namespace {

/// Single messages at QoS 0 may be dropped.
constexpr std::uint64_t telling_at_qos_0 = 3;
constexpr std::size_t most_frames_of_a_loss = 50;
constexpr std::uint8_t not_authorized = 0x87;

/// The rows of the oldest and the newest of some publications.
struct RowRange {
  std::uint64_t count = 0;
  std::uint64_t first = UINT64_MAX;
  std::uint64_t last = 0;

  void add(std::uint64_t row) {
    ++count;
    first = std::min(first, row);
    last = std::max(last, row);
  }
};

/// The messages of one kind that one connection did not get.
struct MissedMessages {
  Undelivered first;  ///< Without its views.
  std::string topic;
  SubscriptionInfo subscription;
  RowRange origins;
  std::vector<std::uint64_t> frames;
  bool has_other_topics = false;
  bool any_owed = false;
  bool any_proven = false;
};

class UndeliveredDetector final : public Detector, private ModelObserver {
 public:
  explicit UndeliveredDetector(Casebook& casebook) : casebook_(casebook) {}

  TypeSet interests() const override { return set_of(PacketType::publish); }
  ModelObserver* model_observer() override { return this; }

  void on_row(const Row& row, Story& story) override {
    if (row.sender != Side::server) return;
    if (row.message.kind == DeliveryKind::queued) queued_[story.info.ordinal].add(row.message.origin.row);
    if (delivered_topics_.size() * table_cost<std::uint64_t> < casebook_.memory_budget / 8)
      delivered_topics_.insert(hash_of(as_bytes(row.topic), story.info.ordinal));
  }

  void finish() override {
    for (const auto& [key, missed] : missed_) report(casebook_.stories[missed.first.subscriber], missed);
  }

 private:
  void on_undelivered(const Undelivered& message) override {
    if (message.reason != MissReason::unexplained || message.kind > Undelivered::Kind::retained) return;
    MissedMessages& missed = missed_[{message.subscriber, message.kind, message.queued, message.proven}];
    missed.has_other_topics |= missed.origins.count > 0 && message.topic != missed.topic;
    if (message.origin.row < missed.origins.first) {
      missed.first = message;
      missed.topic = message.topic;
      missed.subscription = *message.subscription;
    }
    missed.origins.add(message.origin.row);
    missed.any_owed |= message.owed;
    missed.any_proven |= message.proven;
    if (missed.frames.size() < most_frames_of_a_loss) missed.frames.push_back(message.published_frame);
  }

  void on_message_event(const MessageEvent& event) override {
    if (event.kind != MessageEvent::Kind::refused || event.code == 0) return;
    const Story& story = casebook_.stories[event.publisher];
    const ReasonCode* known = find_reason_code(event.code, PacketType::puback, Version::v5);
    casebook_.report(
        story,
        {DiagnosisId::message_not_delivered,
         Severity::warning,
         phrase("The broker refused a message from {}{} with code 0x{:02x}{} (frame {}), so no subscriber gets it.",
                story.name(), event.topic.empty() ? Phrase() : phrase(" on {}", quote(event.topic)), event.code,
                known != nullptr ? phrase(", {}", known->name) : Phrase(), event.cause.frame),
         event.code == not_authorized ? phrase("Let this client publish to the topic in the broker's access control.")
                                      : phrase("The broker's log and its limits say more."),
         {event.origin.frame, event.cause.frame}},
        fmt::format("refused {}", event.code));
  }

  bool got_others_on_topic(const MissedMessages& missed) const {
    // Once the set is full, it is known only whether the subscription brought anything.
    const bool is_full = delivered_topics_.size() * table_cost<std::uint64_t> >= casebook_.memory_budget / 8;
    return delivered_topics_.contains(hash_of(as_bytes(missed.topic), missed.first.subscriber)) ||
           (is_full && missed.first.others_arrived);
  }

  void report(const Story& story, const MissedMessages& missed) {
    // A client that has stopped reading has a diagnosis of its own.
    if (!missed.any_proven && (story.cause == DiagnosisId::slow_link || story.cause == DiagnosisId::keep_alive_timeout))
      return;
    const bool got_others = got_others_on_topic(missed);
    const bool is_telling = missed.any_owed || missed.origins.count >= telling_at_qos_0;
    const bool breaks_service = missed.any_proven || (is_telling && !got_others && casebook_.totals.lost_bytes == 0);
    Diagnosis diagnosis{DiagnosisId::message_not_delivered,
                        breaks_service ? Severity::warning : Severity::note,
                        Phrase(),
                        Phrase(),
                        missed.frames,
                        true};
    diagnosis.frames.push_back(missed.subscription.asked.frame);
    if (missed.first.kind == Undelivered::Kind::retained) {
      describe_retained(diagnosis, story, missed);
    } else if (missed.first.queued) {
      describe_queued(diagnosis, story, missed);
    } else {
      describe_live(diagnosis, story, missed, got_others);
    }
    casebook_.report(story, std::move(diagnosis),
                     fmt::format("{} {}", static_cast<int>(missed.first.kind), missed.first.queued));
  }

  /// Such as: on "a/b" and other topics (from frame 7, by pump-7).
  Phrase origin_words(const MissedMessages& missed) const {
    return phrase("on {}{} ({}frame {}, by {})", quote(missed.topic),
                  missed.has_other_topics ? phrase(" and other topics") : Phrase(),
                  missed.origins.count > 1 ? phrase("from ") : Phrase(), missed.first.published_frame,
                  casebook_.stories[missed.first.publisher].name());
  }

  void describe_live(Diagnosis& diagnosis, const Story& story, const MissedMessages& missed, bool got_others) const {
    const std::uint64_t count = missed.origins.count;
    diagnosis.summary = phrase(
        "{} {} and never sent {} to {}, which was connected and subscribed to {} (frame {}). {}",
        missed.first.kind == Undelivered::Kind::will ? phrase("The broker had to publish {}", count_of(count, "will"))
                                                     : phrase("The broker took {}", count_of(count, "message")),
        origin_words(missed), count > 1 ? phrase("them") : phrase("it"), story.name(),
        quote(missed.subscription.filter), missed.subscription.asked.frame,
        got_others
            ? phrase("Others on that topic arrived, so a guess is a full queue, or access control on the publisher.")
            : phrase("A guess is access control, which drops messages without a word."));
    diagnosis.advice =
        phrase("Check the broker's log, and that the publisher may write the topic and the subscriber read it.");
  }

  void describe_retained(Diagnosis& diagnosis, const Story& story, const MissedMessages& missed) const {
    diagnosis.summary = phrase(
        "{} subscribed to {} (frame {}), and the broker did not send it {} {}. {}", story.name(),
        quote(missed.subscription.filter), missed.subscription.asked.frame,
        count_of(missed.origins.count, "retained message"), origin_words(missed),
        missed.first.others_arrived
            ? phrase("Other messages arrived, so a guess is a limit on retained or queued messages.")
            : phrase(
                  "A guess is access control, or that the broker does not send retained messages for such a filter."));
    diagnosis.advice = phrase("Check the broker's settings for retained messages, and try a filter without wildcards.");
  }

  void describe_queued(Diagnosis& diagnosis, const Story& story, const MissedMessages& missed) const {
    const auto found = queued_.find(story.info.ordinal);
    const RowRange arrived = found != queued_.end() ? found->second : RowRange();
    const RowRange& lost = missed.origins;
    Phrase cause =
        phrase("The others arrived, so a guess is access control on the publisher, or a fault of the broker.");
    diagnosis.advice = phrase("Check the broker's log for dropped messages.");
    if (arrived.count == 0) {
      cause = phrase("None arrived, so a guess is access control, or that the broker keeps no queue for this client.");
      diagnosis.advice = phrase("Check the broker's access control, and its settings for offline clients.");
    } else if (arrived.last < lost.first || lost.last < arrived.first) {
      cause = arrived.last < lost.first ? phrase("The first {} arrived", with_commas(arrived.count))
                                        : phrase("The last {} arrived", with_commas(arrived.count));
      cause += phrase(", so the likely cause is the broker's queue limit for one client.");
      diagnosis.advice = phrase(
          "Raise the queue limit of the broker (max_queued_messages in Mosquitto, max_mqueue_len in EMQX), or "
          "let the client connect more often.");
    }
    diagnosis.summary = phrase(
        "{} of {} that the broker acknowledged while {} was away {} lost, {}, though its session "
        "was subscribed to {} (frame {}). {}",
        with_commas(lost.count), count_of(lost.count + arrived.count, "message"), story.name(),
        lost.count > 1 ? phrase("were") : phrase("was"), origin_words(missed), quote(missed.subscription.filter),
        missed.subscription.asked.frame, cause);
  }

  Casebook& casebook_;
  /// By the subscriber's connection, the kind, and whether they were queued and are proven to be lost.
  std::map<std::tuple<std::uint32_t, Undelivered::Kind, bool, bool>, MissedMessages> missed_;
  absl::flat_hash_map<std::uint32_t, RowRange> queued_;  ///< By ordinal: the queued messages that did arrive.
  absl::flat_hash_set<std::uint64_t> delivered_topics_;  ///< Hashes of a topic with a connection that got it.
};

}  // namespace

std::unique_ptr<Detector> make_undelivered_detector(Casebook& casebook) {
  return std::make_unique<UndeliveredDetector>(casebook);
}

}  // namespace mqttscope
