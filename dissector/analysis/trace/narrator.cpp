// Puts the passage of one message into steps and sentences.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "dissector/analysis/trace/topic_history.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/time_text.h"

namespace mqttscope {
namespace {

using Reason = std::pair<std::string_view, std::string>;

class Narrator {
 public:
  Narrator(const TopicHistory& history, const TopicHistory::Passage& passage, const Roster& roster, const Index& index)
      : history_(history), passage_(passage), origin_(passage.origin), roster_(roster), index_(index) {}

  Trace tell() {
    trace_.topic = history_.topic;
    trace_.qos = origin_.qos;
    trace_.retain = origin_.retain;
    trace_.will = static_cast<bool>(origin_.connect);
    if (origin_.delivery) {
      trace_.remarks.emplace_back(
          origin_.retain ? "Its publication is not in the capture: the broker had it stored as the retained message."
                         : "Its publication is not in the capture: it came earlier, by another way, in a gap, or from "
                           "the broker itself.");
    } else {
      trace_.origin = trace_.will ? origin_.connect : origin_.link;
      trace_.publisher = name_of_visit(origin_.visit);
      trace_.will ? tell_will() : tell_publication();
    }
    for (const TopicHistory::Leg& leg : passage_.legs) tell_leg(leg);
    if (!origin_.delivery && published_) {
      if (origin_.retain) tell_retention();
      tell_missing();
      if (passage_.legs.empty() && trace_.missing.empty())
        trace_.remarks.emplace_back("No subscription in the capture matched it at the time.");
    }
    std::ranges::stable_sort(trace_.steps, {}, &TraceStep::row);
    trace_.caption = caption();
    return std::move(trace_);
  }

 private:
  std::string name_of_visit(std::uint32_t ordinal) const { return index_.connection(ordinal)->client_name(); }

  std::string caption() const {
    const std::string source =
        origin_.delivery ? "from a publisher that is not in the capture" : "from " + trace_.publisher;
    std::string fate =
        reached_.empty() ? "reached no subscriber" : "reached " + count_of(reached_.size(), "subscriber").text();
    if (!published_ && reached_.empty()) fate = trace_.will ? "was not set off" : "was refused";
    // The other members of a share were not meant to.
    const auto missed =
        std::ranges::count_if(trace_.missing, [](const MissingSubscriber& one) { return one.reason != "shared"; });
    if (missed > 0) fate += fmt::format("; {} did not get it", with_commas(static_cast<std::uint64_t>(missed)));
    return fmt::format("{} on {} {} {}", trace_.will ? "The will" : "The message", quote(trace_.topic), source, fate);
  }

  void step(std::size_t row, std::string note) {
    const IndexEntry& entry = index_.entry(row);
    const std::string_view close = entry.kind == RowKind::reset ? "RST" : "FIN";
    trace_.steps.push_back({row, std::move(note), entry.frame_number, entry.time,
                            entry.kind == RowKind::packet ? name_of(entry.type) : close,
                            name_of_visit(entry.connection), entry.sender});
  }

  /// Gives the last of them, if it ends the exchange.
  RowLink tell_acknowledgements(const RowLink& publish) {
    RowLink last;
    for (std::size_t row = index_.entry(publish.row).response; row < index_.size(); row = index_.entry(row).response) {
      const IndexEntry& entry = index_.entry(row);
      std::string_view verb = entry.type == PacketType::pubrec ? "received" : "released";
      if (entry.type == PacketType::puback || entry.type == PacketType::pubcomp) {
        verb = entry.type == PacketType::puback ? "acknowledged" : "completed";
        last = {row, entry.frame_number, entry.time};
      }
      if (origin_.refusal && origin_.refusal.row == row) verb = "refused";
      step(row, fmt::format("{} after {}", verb, duration_text(entry.time - publish.time)));
    }
    return last;
  }

  void tell_publication() {
    step(origin_.link.row,
         fmt::format("published at QoS {}{}, {}", origin_.qos, origin_.retain ? " to be retained" : "",
                     count_of(origin_.payload_size, "byte")));
    bool answered = static_cast<bool>(tell_acknowledgements(origin_.link));
    for (const RowLink& resend : passage_.resends) {
      step(resend.row, "published again");
      answered = tell_acknowledgements(resend) || answered;
    }
    published_ = !origin_.refusal;
    if (origin_.refusal) {
      trace_.remarks.push_back(fmt::format("The broker refused it in frame {}.", origin_.refusal.frame));
    } else if (origin_.qos > 0 && !answered) {
      trace_.remarks.emplace_back("The capture does not show the broker's final acknowledgement.");
    }
  }

  void tell_will() {
    step(origin_.connect.row,
         fmt::format("will set at QoS {}{}{}", origin_.qos, origin_.retain ? " to be retained" : "",
                     origin_.will_delay > 0 ? fmt::format(", with a delay of {} s", origin_.will_delay) : ""));
    published_ = false;
    if (origin_.refusal) {
      step(origin_.refusal.row, "connection refused, and the will with it");
    } else if (!origin_.link) {
      trace_.remarks.emplace_back("Its connection is still open at the end of the capture.");
    } else if (roster_.visits[origin_.visit].will_discarded) {
      step(origin_.link.row, "a normal end discards the will");
    } else {
      const bool replaced = index_.entry(origin_.link.row).type == PacketType::connack;
      step(origin_.link.row,
           replaced ? "a new connection takes over, so the will is due" : "this end sets off the will");
      published_ = origin_.will_delay == 0 || !passage_.legs.empty();
      if (!published_) trace_.remarks.emplace_back("Its delay may not have run out, or the client came back in time.");
    }
  }

  void tell_leg(const TopicHistory::Leg& leg) {
    const Sighting& sent = leg.sighting;
    constexpr std::array<std::string_view, 4> verbs{"delivered", "delivered from the session's queue",
                                                    "delivered as the retained message", "delivered again"};
    std::string note = fmt::format("{} at QoS {}", verbs[static_cast<std::size_t>(leg.kind)], sent.qos);
    if (!origin_.delivery && sent.link.time >= origin_.link.time)
      note += " after " + duration_text(sent.link.time - origin_.link.time).text();
    note += leg.entry != nullptr ? fmt::format(", for {} (frame {})", quote(leg.entry->filter), leg.entry->asked.frame)
                                 : ", for a subscription that is not in the capture";
    step(sent.link.row, std::move(note));
    trace_.deliveries.push_back({leg.kind, name_of_visit(sent.visit), sent.link, sent.qos,
                                 tell_acknowledgements(sent.link), leg.entry != nullptr ? leg.entry->filter : "",
                                 leg.entry != nullptr ? leg.entry->asked : RowLink()});
    reached_.insert(roster_.visits[sent.visit].client);
    if (leg.entry != nullptr && leg.entry->shared()) shares_.try_emplace(leg.entry->filter, sent.visit);
  }

  void tell_retention() {
    if (origin_.payload_size == 0) {
      trace_.remarks.emplace_back("Being empty, it erases the topic's retained message.");
    } else if (passage_.replaced) {
      trace_.remarks.push_back(fmt::format("It was the topic's retained message until frame {} {} it.",
                                           passage_.replaced.frame, passage_.erased ? "erased" : "replaced"));
    } else {
      trace_.remarks.emplace_back("It is still the topic's retained message at the end of the capture.");
    }
  }

  void tell_missing() {
    const std::uint64_t row = origin_.link.row;
    for (const auto& [client, entries] : history_.subscribers) {
      // A client is not there for its own will.
      if (reached_.contains(client) || (trace_.will && client == roster_.visits[origin_.visit].client)) continue;
      const Roster::Visit* visit = visit_at(roster_, client, row);
      // Its subscriptions may have ended with its connection.
      if (visit == nullptr || (!is_online(visit, row) && !visit->lasting)) continue;
      const auto rank = [&](const Roster::Entry* entry) {
        const bool telling = entry->asked.row < row && (entry->refused() || entry->lost) && is_online(visit, row);
        return entry->stands_at(row) ? 2 + !entry->shared() + !entry->request().no_local() : int{telling};
      };
      const Roster::Entry* entry = *std::ranges::max_element(entries, {}, rank);
      if (rank(entry) == 0) continue;
      auto [reason, words] = explain(*entry, *visit);
      std::string name = name_of_visit(entry->visit);
      std::string sentence = fmt::format("{} subscribed to {} (frame {}) and did not get it: {}.", name,
                                         quote(entry->filter), entry->asked.frame, words);
      trace_.missing.push_back({std::move(name), entry->filter, entry->asked, reason, std::move(sentence)});
    }
  }

  Reason explain(const Roster::Entry& entry, const Roster::Visit& visit) const {
    const RowLink& at = origin_.link;
    if (entry.refused()) return {"refused", fmt::format("the broker refused that in frame {}", entry.answered.frame)};
    if (!entry.stands_at(at.row))
      return {"session-lost", fmt::format("it came back without its session in frame {}", entry.ended.frame)};
    if (entry.request().no_local() && visit.client == roster_.visits[origin_.visit].client)
      return {"no-local", "it is the publisher, and asked for No Local"};
    if (const auto share = shares_.find(entry.filter); share != shares_.end())
      return {"shared", fmt::format("it went to {}, another member of the share", name_of_visit(share->second))};
    if (origin_.abandoned && passage_.legs.empty())
      return {"not-accepted", "the publisher's connection ended before the broker had taken the message for good"};
    if (!is_online(&visit, at.row)) {
      const bool queued = std::min(origin_.qos, entry.qos()) > 0;
      std::string_view sequel = queued ? "the capture shows no later delivery" : "QoS 0 need not be queued";
      if (queued && entry.ended) sequel = "the subscription ended before any delivery";
      return {"offline", fmt::format("it was offline from frame {}, and {}", visit.end.frame, sequel)};
    }
    if (origin_.size > visit.max_packet_size)
      return {"too-large", fmt::format("it takes packets of at most {}", count_of(visit.max_packet_size, "byte"))};
    if (visit.last_gap.row > at.row || !entry.answered)
      return {"gap", "the capture lacks a part of its connection, where the delivery may be"};
    if (entry.shared()) return {"shared", "it may have gone to a member of the share that is not in the capture"};
    if (entry.answered.row > at.row) return {"subscribing", "the broker had not yet granted the subscription"};
    if (entry.ended && entry.ended.time - at.time < second)
      return {"unsubscribed", fmt::format("the subscription ended just then, in frame {}", entry.ended.frame)};
    if (visit.end && visit.end.time - at.time < second)
      return {"closing", fmt::format("its connection ended just then, in frame {}", visit.end.frame)};
    if (index_.entry(index_.size() - 1).time - at.time < second) return {"capture-ended", "the capture ends too soon"};
    if (origin_.expiry) return {"expired", fmt::format("a guess is that it expired, after {} s", *origin_.expiry)};
    return {"not-known", "the capture does not show why; a guess is access control, or a full queue"};
  }

  const TopicHistory& history_;
  const TopicHistory::Passage& passage_;
  const Sighting& origin_;
  const Roster& roster_;
  const Index& index_;
  Trace trace_;
  bool published_ = true;
  std::set<std::uint32_t> reached_;
  std::map<std::string, std::uint32_t> shares_;  ///< The connection that got it for each.
};

}  // namespace

Trace narrate(const TopicHistory& history, const TopicHistory::Passage& passage, const Roster& roster,
              const Index& index) {
  return Narrator(history, passage, roster, index).tell();
}

}  // namespace mqttscope
