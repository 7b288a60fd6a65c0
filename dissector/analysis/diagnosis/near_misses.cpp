// Filters that match nothing, while a topic of the capture is a slip of the pen away.
#include "dissector/analysis/diagnosis/delivery_ledger.h"
#include "dissector/base/text/escape.h"

namespace mqttscope {
namespace {

/// The ways in which a name can be loosened.
enum Slip : unsigned { letter_case = 1, spaces = 2, slashes = 4, any_slip = 7 };

std::string loosen(std::string_view name, unsigned slips) {
  std::string loose;
  for (const char letter : name) {
    if ((slips & spaces) != 0 && letter == ' ') continue;
    const bool lower = (slips & letter_case) != 0 && letter >= 'A' && letter <= 'Z';
    loose += lower ? static_cast<char>(letter - 'A' + 'a') : letter;
  }
  if ((slips & slashes) != 0 && loose.ends_with('/')) loose.pop_back();
  if ((slips & slashes) != 0 && loose.starts_with('/')) loose.erase(0, 1);
  return loose;
}

Phrase difference(std::string_view filter, std::string_view topic) {
  const auto explains = [&](unsigned slips) { return topic_matches(loosen(filter, slips), loosen(topic, slips)); };
  if (explains(letter_case)) return phrase("they differ only in case");
  if (explains(spaces)) return phrase("they differ only by a space");
  if (!explains(slashes)) return phrase("they differ only in case, spaces or outer slashes");
  return filter.starts_with('/') != topic.starts_with('/') ? phrase("they differ only by a leading slash")
                                                           : phrase("they differ only by a trailing slash");
}

struct Suspect {
  std::uint32_t entry;
  FilterTree::Node loose;
  FilterTree::Node with_children;
};

void report(const DeliveryLedger& ledger, Casebook& casebook, const Roster::Entry& entry, std::uint32_t number,
            bool lacks_wildcard) {
  const DeliveryLedger::Topic& topic = ledger.topics[number];
  const Roster& roster = ledger.roster;
  const Roster::Visit& visit = roster.visits[entry.visit];
  // A client often listens beside or above the topics that it writes, or has the other spelling covered too.
  if (roster.visits[topic.publisher].client == visit.client || ledger.find_account(entry.visit, number) != nullptr)
    return;
  const Story& story = casebook.stories[entry.visit];
  const RowLink& end = entry.ended ? entry.ended : visit.end;
  const bool meanwhile = topic.last_row > entry.asked.row && (!end || topic.first.row < end.row);
  // The topic that the filter was meant for may be in a gap.
  const bool telling = meanwhile && casebook.totals.lost_bytes == 0 && !story.has_gap() &&
                       (!lacks_wildcard || story.sides[Side::server].messages == 0);
  const Phrase how(lacks_wildcard ? phrase("the filter lacks a final /#") : difference(entry.pattern(), topic.name));
  casebook.report(
      story,
      {DiagnosisId::topic_near_miss,
       telling ? Severity::warning : Severity::note,
       phrase("{} subscribed to {} (frame {}), which matches nothing in the capture, while {} published on {} "
              "(frame {}). A guess is that this topic was meant: {}.",
              story.name(), quote(entry.filter), entry.asked.frame, casebook.stories[topic.publisher].name(),
              quote(topic.name), topic.first.frame, how),
       lacks_wildcard ? phrase("End the filter in /# to get the topics below it.")
                      : phrase("Spell both alike, as topics are compared byte for byte."),
       {entry.asked.frame, topic.first.frame},
       true},
      how.text());
}

}  // namespace

void report_near_misses(const DeliveryLedger& ledger, Casebook& casebook) {
  if (!ledger.has_all_topics || ledger.nodes.empty()) return;
  std::vector<bool> matched(ledger.filters.size());
  matched[0] = true;
  for (const DeliveryLedger::Topic& topic : ledger.topics)
    ledger.filters.match(topic.broker, topic.name, [&](FilterTree::Node node) { matched[node] = true; });

  FilterTree loose;
  std::vector<Suspect> suspects;
  for (std::uint32_t number = 0; number < ledger.nodes.size(); ++number) {
    const Roster::Entry& entry = ledger.roster.entries[number];
    if (matched[ledger.nodes[number]] || !entry.answered || entry.refused()) continue;
    const std::uint32_t broker = ledger.roster.visits[entry.visit].broker;
    const std::string name = loosen(entry.pattern(), any_slip);
    // Without its leading slash, "/#" would resemble every topic.
    if (name.find_first_not_of("+#/") == std::string::npos) continue;
    suspects.push_back({number, loose.add(broker, name), name.ends_with('#') ? 0 : loose.add(broker, name + "/+/#")});
  }
  if (suspects.empty()) return;

  std::vector<std::uint32_t> nearest(loose.size(), Roster::none);
  for (std::uint32_t number = 0; number < ledger.topics.size(); ++number) {
    const DeliveryLedger::Topic& topic = ledger.topics[number];
    if (!topic.first) continue;
    loose.match(topic.broker, loosen(topic.name, any_slip),
                [&](FilterTree::Node node) { nearest[node] = std::min(nearest[node], number); });
  }
  for (const Suspect& suspect : suspects) {
    const bool lacks_wildcard = nearest[suspect.loose] == Roster::none;
    const std::uint32_t topic = nearest[lacks_wildcard ? suspect.with_children : suspect.loose];
    if (topic != Roster::none) report(ledger, casebook, ledger.roster.entries[suspect.entry], topic, lacks_wildcard);
  }
}

}  // namespace mqttscope
