// message-not-delivered: messages that the broker took and a live subscriber never got.
#include <algorithm>

#include "dissector/analysis/diagnosis/delivery_ledger.h"
#include "dissector/base/text/escape.h"

namespace mqttscope {
namespace {

/// What a broker is given to pass a message on.
constexpr Nanos delivery_grace = second;
/// Single messages at QoS 0 may be dropped.
constexpr std::size_t telling_at_qos_0 = 3;

bool is_overdue(const DeliveryLedger& ledger, const Casebook& casebook, const DeliveryLedger::Account& account,
                const DeliveryLedger::Debt& debt) {
  const RowLink& ended = ledger.roster.entries[account.entry].ended;
  const Nanos due = debt.link.time + delivery_grace;
  if (debt.ambiguous || due > ledger.flows[account.visit].drained || (ended && due > ended.time) ||
      ledger.was_refused(debt))
    return false;
  // A broker that still counts the window as full holds back all above QoS 0 until the client reconnects.
  const std::uint64_t last_assured = ledger.flows[account.visit].last_assured;
  if (debt.qos > 0 && ledger.roster.entries[account.entry].qos() > 0 &&
      ledger.roster.visits[account.visit].limits_window && last_assured < debt.link.row &&
      (last_assured != 0 || !ledger.roster.visits[account.visit].fresh))
    return false;
  const Story& publisher = casebook.stories[debt.publisher];
  if (publisher.has_gap() || (publisher.connack && !publisher.accepted())) return false;
  if (debt.qos > 0) return ledger.flows[debt.publisher].accepted[debt.qos] >= debt.link.row;
  // Nothing answers QoS 0, but a broker that objects closes the connection.
  return publisher.accepted() && (!publisher.ended() || publisher.end.time > due ||
                                  (publisher.ended_normally() && publisher.end.row > debt.link.row));
}

}  // namespace

void report_undelivered(const DeliveryLedger& ledger, Casebook& casebook) {
  for (const DeliveryLedger::Account& account : ledger.accounts) {
    if (account.debts.empty()) continue;
    const Roster::Entry& entry = ledger.roster.entries[account.entry];
    const Story& story = casebook.stories[account.visit];
    if (story.has_gap() || !story.info.connect || ledger.roster.client_of(entry).doubted > entry.asked.row ||
        story.cause == DiagnosisId::slow_link || story.cause == DiagnosisId::keep_alive_timeout)
      continue;
    std::vector<DeliveryLedger::Debt> overdue = account.debts;
    std::erase_if(overdue, [&](const auto& debt) { return !is_overdue(ledger, casebook, account, debt); });
    if (overdue.empty()) continue;

    const bool assured = std::ranges::any_of(overdue, [](const auto& debt) { return debt.qos > 0; });
    const bool telling = !account.paid && (assured || overdue.size() >= telling_at_qos_0);
    Diagnosis diagnosis{DiagnosisId::message_not_delivered,
                        telling ? Severity::warning : Severity::note,
                        Phrase(),
                        Phrase(),
                        {entry.asked.frame},
                        true};
    for (const DeliveryLedger::Debt& debt : overdue) diagnosis.frames.push_back(debt.link.frame);
    diagnosis.summary = phrase(
        "The broker took {}{} on {} ({}frame {}, by {}) and never sent {} to {}, which was connected and subscribed to "
        "{} (frame {}). {}",
        account.overflowed ? phrase("at least ") : Phrase(), count_of(overdue.size(), "message"),
        quote(ledger.topics[account.topic].name), overdue.size() > 1 ? phrase("from ") : Phrase(),
        overdue[0].link.frame, casebook.stories[overdue[0].publisher].name(),
        overdue.size() > 1 ? phrase("them") : phrase("it"), story.name(), quote(entry.filter), entry.asked.frame,
        account.paid
            ? phrase("Others on that topic arrived, so a guess is a full queue, or access control on the publisher.")
            : phrase("A guess is access control, which drops messages without a word."));
    diagnosis.advice =
        phrase("Check the broker's log, and that the publisher may write the topic and the subscriber read it.");
    casebook.report(story, std::move(diagnosis));
  }
}

}  // namespace mqttscope
