// will-fired: a connection with a will ends with no DISCONNECT, and where the will went.
#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <bitset>

#include "dissector/analysis/diagnosis/detector.h"
#include "dissector/base/text/escape.h"
#include "dissector/model/messages.h"

namespace mqttscope {
namespace {

constexpr std::uint8_t disconnect_with_will = 0x04;
/// A broker may publish the will just before it closes, and checks a delay coarsely.
constexpr Nanos earliest = second / 2;
constexpr Nanos latest = 3 * second;
constexpr std::size_t most_deliveries = 1 << 20;
constexpr std::size_t most_named = 3;
constexpr std::size_t most_counted = 1000;

class WillDetector final : public Detector {
 public:
  explicit WillDetector(Casebook& casebook) : casebook_(casebook) {}

  TypeSet interests() const override { return set_of(PacketType::connect, PacketType::publish); }

  void on_row(const Row& row, Story& story) override {
    if (const Publish* publish = row.packet->publish()) {
      if (row.sender == Side::server && sizes_[size_slot(row.topic, publish->payload)]) note_delivery(row, *publish);
      return;
    }
    const Connect* connect = row.packet->connect();
    if (connect == nullptr || !row.packet->whole() || !was_read(connect->will_topic) ||
        story.info.connect.row != row.number)
      return;
    const std::uint64_t key = key_of(connect->will_topic, connect->will_payload);
    wills_.push_back({story.info.ordinal, connect->will_properties.number_or(PropertyId::will_delay, 0), key,
                      quote(connect->will_topic)});
    sizes_.set(size_slot(connect->will_topic, connect->will_payload));
    deliveries_[key];
  }

  void finish() override {
    for (const Will& will : wills_) {
      const Story& story = casebook_.stories[will.connection];
      const bool kept = story.ending != Ending::disconnect || story.closer == Side::server ||
                        story.disconnect_code >= disconnect_with_will;
      if (story.accepted() && story.end_is_clear() && kept) report(story, will);
    }
  }

 private:
  struct Will {
    std::uint32_t connection;
    std::uint32_t delay;
    std::uint64_t key;
    std::string topic;
  };
  struct Delivery {
    Nanos time;
    std::uint64_t frame;
    std::uint32_t connection;
  };
  static constexpr std::size_t size_slots = 4096;

  /// Spares nearly all deliveries their hash.
  static std::size_t size_slot(std::string_view topic, Bytes payload) {
    return (topic.size() * 61 + payload.size()) % size_slots;
  }
  static std::uint64_t key_of(std::string_view topic, Bytes payload) {
    return hash_of(payload, hash_of(as_bytes(topic), 0));
  }

  void note_delivery(const Row& row, const Publish& publish) {
    const auto found = deliveries_.find(key_of(row.topic, publish.payload));
    if (found != deliveries_.end() && delivered_++ < most_deliveries)
      found->second.push_back({row.frame->time, row.frame->number, row.connection->ordinal});
  }

  void report(const Story& story, const Will& will) {
    const std::vector<Delivery>& all = deliveries_.at(will.key);
    const Nanos until = story.end.time + will.delay * second + latest;
    std::vector<std::uint64_t> frames{story.info.connect.frame, story.end.frame};
    std::vector<std::uint32_t> receivers;
    Phrase where;
    auto delivery = std::partition_point(all.begin(), all.end(),
                                         [&](const Delivery& one) { return one.time < story.end.time - earliest; });
    for (std::size_t seen = 0; delivery != all.end() && delivery->time <= until && seen < most_counted;
         ++delivery, ++seen) {
      if (std::ranges::count(receivers, delivery->connection) > 0) continue;
      receivers.push_back(delivery->connection);
      frames.push_back(delivery->frame);
      if (receivers.size() > most_named) break;
      where += phrase("{}{} (frame {})", where.empty() ? phrase("It was delivered to ") : phrase(", "),
                      casebook_.stories[delivery->connection].name(), delivery->frame);
    }
    if (receivers.size() > most_named) where += phrase(" and others");
    if (where.empty()) where = phrase("No delivery of it is in the capture");

    const bool asked = story.ending == Ending::disconnect && story.closer == Side::client;
    casebook_.report(
        story, {DiagnosisId::will_fired, Severity::note,
                phrase("The connection of {} ended {} (frame {}), which sets off its will to {}{}. {}.", story.name(),
                       asked ? phrase("with a DISCONNECT that keeps the will") : phrase("with no DISCONNECT from it"),
                       story.end.frame, will.topic,
                       will.delay > 0 ? phrase(" unless it is back within {} s", will.delay) : Phrase(), where),
                phrase("If the client meant to leave, have it send a normal DISCONNECT first."), frames});
  }

  Casebook& casebook_;
  std::vector<Will> wills_;
  std::bitset<size_slots> sizes_;
  absl::flat_hash_map<std::uint64_t, std::vector<Delivery>> deliveries_;
  std::size_t delivered_ = 0;
};

}  // namespace

std::unique_ptr<Detector> make_will_detector(Casebook& casebook) { return std::make_unique<WillDetector>(casebook); }

}  // namespace mqttscope
