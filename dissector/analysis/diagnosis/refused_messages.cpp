// message-not-delivered, where the broker says so itself: a PUBACK or PUBREC with a failure code.
#include <absl/container/flat_hash_map.h>
#include <fmt/core.h>

#include <algorithm>

#include "dissector/analysis/diagnosis/detector.h"
#include "dissector/base/text/escape.h"
#include "dissector/mqtt/reason_codes.h"

namespace mqttscope {
namespace {

constexpr std::size_t most_in_flight = 64;
constexpr std::size_t kept_topic = 200;
constexpr std::uint8_t not_authorized = 0x87;

class RefusedMessageDetector final : public Detector {
 public:
  explicit RefusedMessageDetector(Casebook& casebook) : casebook_(casebook) {}

  TypeSet interests() const override { return set_of(PacketType::publish, PacketType::puback, PacketType::pubrec); }

  void on_row(const Row& row, Story& story) override {
    // Only 5.0 can refuse a message.
    if (row.version != Version::v5 || !row.packet->packet_id) return;
    const bool publishes = row.packet->type == PacketType::publish;
    if (row.sender != (publishes ? Side::client : Side::server)) return;
    std::vector<Sent>& sent = sent_[story.info.ordinal];
    if (publishes) {
      if (sent.size() == most_in_flight) sent.erase(sent.begin());
      sent.push_back({row.number, std::string(row.topic.substr(0, kept_topic))});
      return;
    }
    const auto found = std::ranges::find(sent, row.request.row, &Sent::row);
    const bool known = row.request && found != sent.end();
    if (row.packet->code() >= reason::first_failure) report(row, story, known ? found->topic : "");
    // Answers come in order, so those before it will get none.
    if (known) sent.erase(sent.begin(), found + 1);
  }

 private:
  struct Sent {
    std::uint64_t row;
    std::string topic;
  };

  void report(const Row& row, const Story& story, const std::string& topic) {
    const std::uint8_t code = row.packet->code();
    const ReasonCode* known = find_reason_code(code, row.packet->type, Version::v5);
    casebook_.report(
        story,
        {DiagnosisId::message_not_delivered,
         Severity::warning,
         phrase("The broker refused a message from {}{} with code 0x{:02x}{} (frame {}), so no subscriber gets it.",
                story.name(), topic.empty() ? Phrase() : phrase(" on {}", quote(topic)), code,
                known != nullptr ? phrase(", {}", known->name) : Phrase(), row.frame->number),
         code == not_authorized ? phrase("Let this client publish to the topic in the broker's access control.")
                                : phrase("The broker's log and its limits say more."),
         {row.request.frame, row.frame->number}},
        fmt::format("refused {}", code));
  }

  Casebook& casebook_;
  absl::flat_hash_map<std::uint32_t, std::vector<Sent>> sent_;  ///< By ordinal.
};

}  // namespace

std::unique_ptr<Detector> make_refused_message_detector(Casebook& casebook) {
  return std::make_unique<RefusedMessageDetector>(casebook);
}

}  // namespace mqttscope
