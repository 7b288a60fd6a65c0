// poison-message: the same last packet before each of several closes.
#include <utility>

#include "dissector/analysis/diagnosis/detector.h"
#include "dissector/base/hash.h"
#include "dissector/base/text/escape.h"

namespace mqttscope {
namespace {

constexpr std::size_t fewest_closes = 3;
constexpr Nanos longest_reaction_to_poison = 3 * second;
/// Enough to tell packets apart, and little to copy for each.
constexpr std::size_t kept_of_suspect_topic = 96;
constexpr std::size_t kept_payload = 64;

/// A side's latest PUBLISH, SUBSCRIBE or UNSUBSCRIBE.
struct SuspectPacket {
  RowLink link;
  PacketType type = PacketType::reserved;
  bool answered = false;
  bool retained = false;
  std::uint32_t size = 0;  ///< Of the payload.
  std::uint64_t payload = 0;
  std::string topic;

  bool is_like(const SuspectPacket& other) const { return type == other.type && topic == other.topic; }
  bool is_same(const SuspectPacket& other) const {
    return is_like(other) && size == other.size && payload == other.payload;
  }
};

class PoisonDetector final : public Detector {
 public:
  explicit PoisonDetector(Casebook& casebook) : casebook_(casebook) {}

  TypeSet interests() const override {
    using enum PacketType;
    return set_of(publish, subscribe, unsubscribe, puback, pubrec, suback, unsuback);
  }

  void on_row(const Row& row, Story& story) override {
    if (story.ended()) return;
    if (story.info.ordinal >= suspects_.size()) suspects_.resize(story.info.ordinal + std::size_t{1});
    Pair<Side, SuspectPacket>& suspects = suspects_[story.info.ordinal];
    const Packet& packet = *row.packet;
    if (packet.publish() == nullptr && packet.filters() == nullptr) {
      SuspectPacket& asked = suspects[opposite(row.sender)];
      asked.answered = asked.answered || (row.request && row.request.row == asked.link.row);
      return;
    }
    SuspectPacket& suspect = suspects[row.sender];
    suspect.link = row.link();
    suspect.type = packet.type;
    suspect.answered = false;
    suspect.retained = packet.publish() != nullptr && packet.retain();
    std::string_view topic = row.topic;
    if (const Publish* publish = packet.publish()) {
      suspect.size = publish->payload_size;
      suspect.payload = hash_of(head(publish->payload, kept_payload), 0);
    } else {
      suspect.payload = suspect.size = 0;
      packet.filters()->for_each([&](const Subscription& entry) { topic = topic.empty() ? entry.filter : topic; });
    }
    suspect.topic = topic.substr(0, kept_of_suspect_topic);
  }

  void finish() override {
    suspects_.resize(casebook_.stories.size());
    for (const ClientHistory& client : casebook_.clients) {
      std::vector<Story*> run;
      for (const std::uint32_t ordinal : client.connections) {
        Story& story = casebook_.stories[ordinal];
        if (!run.empty() && !(suspect_of(story) != nullptr && continues(*run.front(), story)))
          report(std::exchange(run, {}));
        if (suspect_of(story) != nullptr) run.push_back(&story);
      }
      report(run);
    }
  }

 private:
  /// What the closing side got just before it closed, and never answered.
  const SuspectPacket* suspect_of(const Story& story) const {
    if (!story.ended_badly()) return nullptr;
    if (story.cause == DiagnosisId::client_id_takeover || story.cause == DiagnosisId::keep_alive_timeout)
      return nullptr;
    const SuspectPacket& suspect = suspects_[story.info.ordinal][opposite(story.closer)];
    return suspect.link && !suspect.answered && story.end.time - suspect.link.time <= longest_reaction_to_poison
               ? &suspect
               : nullptr;
  }

  /// A broker may close over a topic alone. A client that dies while a busy topic flows proves nothing.
  bool continues(const Story& first, const Story& story) const {
    const SuspectPacket& one = *suspect_of(first);
    const SuspectPacket& other = *suspect_of(story);
    return first.closer == story.closer && (story.closer == Side::server ? one.is_like(other) : one.is_same(other));
  }

  void report(const std::vector<Story*>& run) {
    if (run.size() < fewest_closes) return;
    const Story& first = *run.front();
    const SuspectPacket& suspect = *suspect_of(first);
    const bool same = suspect.is_same(*suspect_of(*run.back()));
    const std::string topic =
        '"' + printable(suspect.topic) + (suspect.topic.size() == kept_of_suspect_topic ? "...\"" : "\"");
    const Phrase packet =
        suspect.type != PacketType::publish ? phrase("a {} for {}", name_of(suspect.type), topic)
        : same ? phrase("the same {}PUBLISH to {} with {}", suspect.retained ? phrase("retained ") : Phrase(), topic,
                        count_of(suspect.size, "byte"))
               : phrase("a PUBLISH to {}", topic);
    const bool by_broker = first.closer == Side::server;
    Diagnosis diagnosis{
        DiagnosisId::poison_message, Severity::error,
        phrase("{} connections of {} in a row were closed by the {} right after {} {} (first in frame {}).", run.size(),
               first.name(), by_broker ? phrase("broker") : phrase("client"),
               by_broker ? phrase("it sent") : phrase("it received"), packet, suspect.link.frame),
        by_broker
            ? phrase("Check the topic against the broker's access rules and the size against its limit, and drop the "
                     "packet from the client's queue.")
        : suspect.retained
            ? phrase("Mend the client's handling of this message or its buffer size; an empty retained message "
                     "to the topic clears it meanwhile.")
            : phrase("Mend the client's handling of this message or its buffer size; one connect with a clean "
                     "session discards it meanwhile.")};
    for (Story* story : run) {
      diagnosis.frames.insert(diagnosis.frames.end(), {suspect_of(*story)->link.frame, story->end.frame});
      diagnosis.add_stream(story->info.stream.index);
      story->explain(DiagnosisId::poison_message, phrase("right after {}", packet));
    }
    casebook_.report(first, diagnosis, name_of(first.closer));
  }

  Casebook& casebook_;
  std::deque<Pair<Side, SuspectPacket>> suspects_;  ///< By ordinal.
};

}  // namespace

std::unique_ptr<Detector> make_poison_detector(Casebook& casebook) {
  return std::make_unique<PoisonDetector>(casebook);
}

}  // namespace mqttscope
