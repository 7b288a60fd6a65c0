// closed-after-violation: a breach of the standard, and then the peer closes.
#include <absl/container/flat_hash_map.h>

#include "dissector/analysis/diagnosis/detector.h"
#include "dissector/query/tree/summary.h"

namespace mqttscope {
namespace {

/// A receiver closes as it reads the packet. Later than this, it had tolerated it.
constexpr Nanos longest_reaction = 3 * second;

/// Whether the receiver could be closing over it.
bool provokes(const Finding& finding, const Row& row) {
  if (finding.is_about_sparkplug()) return false;
  if (finding.sender != row.sender || row.packet == nullptr) return finding.rule == Rule::framing_lost;
  if (finding.rule == Rule::keep_alive_exceeded || finding.rule == Rule::keep_alive_not_enforced) return false;
  if (finding.rule == Rule::breach_tolerated || finding.rule == Rule::protocol_level_unknown) return false;
  return finding.severity == Severity::error || finding.rule == Rule::string_has_control;
}

class ViolationDetector final : public Detector {
 public:
  explicit ViolationDetector(Casebook& casebook) : casebook_(casebook) {}

  TypeSet interests() const override { return every_row; }

  void on_row(const Row& row, Story& story) override {
    if (!row.findings.empty() && !story.ended()) [[unlikely]]
      note(row);
  }

  void finish() override {
    for (Story& story : casebook_.stories) {
      const auto found = breaches_.find(std::pair(story.info.ordinal, opposite(story.closer)));
      if (found == breaches_.end() || !story.ended_badly() || story.cause) continue;
      if (story.end.time - found->second.at.time <= longest_reaction) report(story, found->second);
    }
  }

 private:
  struct Offence {
    RowLink at;
    Finding finding;
    std::string packet;
  };

  void note(const Row& row) {
    for (const Finding& finding : row.findings) {
      if (!provokes(finding, row)) continue;
      Offence& known = breaches_[std::pair(row.connection->ordinal, row.sender)];
      // Of several in a row, the receiver met the first.
      if (!known.at || row.frame->time - known.at.time > longest_reaction)
        known = {row.link(), finding, std::string(type_name(row))};
      // A CONNECT that is out of shape may have its password where a finding quotes a text.
      if (known.at.row == row.number && !row.connection->connect &&
          known.finding.rule != Rule::first_packet_not_connect)
        known.finding.message = Phrase::from_table(info_of(known.finding.rule).requirement);
    }
  }

  void report(Story& story, const Offence& offence) {
    const Finding& finding = offence.finding;
    const RuleInfo& rule = info_of(finding.rule);
    const Side sender = opposite(story.closer);
    const std::string reference = finding.reference.display();
    // A client that goes away has many reasons, unless it names this one.
    const bool guess =
        finding.severity < Severity::error || (story.closer == Side::client && story.ending != Ending::disconnect);
    const bool doubtful = guess && story.closer == Side::client && rule.group != RuleGroup::packet;
    if (!doubtful) {
      story.explain(DiagnosisId::closed_after_violation,
                    phrase("after a breach in frame {} ({})", offence.at.frame, rule.id));
      story.explained_breaches.push_back(finding.rule);
    }
    casebook_.report(
        story,
        {DiagnosisId::closed_after_violation,
         doubtful ? Severity::note : (guess ? Severity::warning : Severity::error),
         phrase("{} sent {} a faulty {} (frame {}, byte {}): {} [{}{}]. {} closed the connection (frame {}).",
                sender == Side::server ? phrase("The broker") : party_name(story, sender),
                party_name(story, story.closer), offence.packet, offence.at.frame, finding.place.offset,
                finding.message, reference.empty() ? "" : reference + ", ", rule.id,
                guess ? phrase("A guess is that this is why {}", party_name(story, story.closer))
                      : phrase("So {}", party_name(story, story.closer)),
                story.end.frame),
         phrase("Change the {} so that it follows this rule: \"{}\".",
                sender == Side::server ? phrase("broker") : phrase("client"), Phrase::from_table(rule.requirement)),
         {offence.at.frame, story.end.frame},
         guess},
        rule.id);
  }

  Casebook& casebook_;
  absl::flat_hash_map<std::pair<std::uint32_t, Side>, Offence> breaches_;
};

}  // namespace

std::unique_ptr<Detector> make_violation_detector(Casebook& casebook) {
  return std::make_unique<ViolationDetector>(casebook);
}

}  // namespace mqttscope
