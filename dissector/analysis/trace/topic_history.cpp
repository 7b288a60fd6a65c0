#include "dissector/analysis/trace/topic_history.h"

#include <absl/container/flat_hash_set.h>

#include <algorithm>

namespace mqttscope {
namespace {

using Kind = TraceDelivery::Kind;
using Entries = std::span<const Roster::Entry* const>;
constexpr std::size_t nowhere = SIZE_MAX;
constexpr Nanos moment = second / 20;

class Pairing {
 public:
  Pairing(TopicHistory& history, const Roster& roster) : history_(history), roster_(roster) {}

  void publish(const Sighting& sighting) {
    std::vector<std::size_t>& alike = alike_[sighting.payload];
    // A broker knows a repeat of QoS 2 for what it is. Any other repeat is a new message to it.
    if (sighting.dup && sighting.qos == 2 && !alike.empty()) {
      TopicHistory::Passage& last = history_.passages[alike.back()];
      if (last.origin.packet_id == sighting.packet_id && client_of(last.origin) == client_of(sighting)) {
        last.origin.abandoned = sighting.abandoned;
        last.resends.push_back(sighting.link);
        history_.passage_at[sighting.link.row] = alike.back();
        return;
      }
    }
    const std::size_t number = open(sighting);
    const bool unsent = sighting.connect && (!sighting.link || roster_.visits[sighting.visit].will_discarded);
    if (unsent || sighting.refusal) return;
    alike.push_back(number);
    if (!sighting.retain) return;
    if (retained_ != nowhere) {
      history_.passages[retained_].replaced = sighting.link;
      history_.passages[retained_].erased = sighting.payload_size == 0;
    }
    retained_ = sighting.payload_size > 0 ? number : nowhere;
    retained_alike_[sighting.payload].push_back(number);
  }

  void deliver(const Sighting& delivery) {
    const std::uint32_t client = client_of(delivery);
    const auto found = history_.subscribers.find(client);
    const Entries entries = found != history_.subscribers.end() ? Entries(found->second) : Entries();
    Progress& progress = progress_[{client, delivery.payload}];
    const auto [number, kind] = find_passage(delivery, entries, progress);
    TopicHistory::Passage& passage = history_.passages[number];
    const bool seen_live = kind != Kind::retained && !passage.origin.delivery;
    const Roster::Entry* entry = seen_live ? entry_for(passage.origin, client, entries) : nullptr;
    for (auto other = entries.rbegin(); entry == nullptr && other != entries.rend(); ++other) {
      if ((*other)->stands_at(delivery.link.row)) entry = *other;
    }
    if (entry != nullptr && entry->shared()) shared_.emplace(number, entry->filter);
    passage.legs.push_back({delivery, kind, entry});
    history_.passage_at[delivery.link.row] = progress.last = number;
    if (delivery.qos > 0) sent_[{client, delivery.packet_id}] = number;
  }

 private:
  /// Of one client through the publications of one payload.
  struct Progress {
    std::size_t next = 0;
    std::size_t last = nowhere;
  };

  std::uint32_t client_of(const Sighting& sighting) const { return roster_.visits[sighting.visit].client; }
  const Sighting& origin_of(std::size_t number) const { return history_.passages[number].origin; }

  std::size_t latest_before(const std::vector<std::size_t>& numbers, const Sighting& delivery) const {
    const auto later = std::partition_point(numbers.begin(), numbers.end(), [&](std::size_t number) {
      return origin_of(number).link.row < delivery.link.row;
    });
    return later != numbers.begin() ? *(later - 1) : nowhere;
  }

  std::size_t open(const Sighting& origin) {
    history_.passage_at[origin.connect ? origin.connect.row : origin.link.row] = history_.passages.size();
    history_.passages.push_back({origin});
    return history_.passages.size() - 1;
  }

  std::pair<std::size_t, Kind> find_passage(const Sighting& delivery, Entries entries, Progress& progress) {
    const std::uint32_t client = client_of(delivery);
    if (const auto sent = delivery.dup ? sent_.find(std::pair(client, delivery.packet_id)) : sent_.end();
        sent != sent_.end() && origin_of(sent->second).payload == delivery.payload)
      return {sent->second, Kind::repeated};

    const bool may_be_live = !delivery.retain || std::ranges::any_of(entries, [&](const Roster::Entry* entry) {
      return entry->request().retain_as_published() && entry->stands_at(delivery.link.row);
    });
    if (const std::size_t live = may_be_live ? next_live(delivery, entries, progress) : nowhere; live != nowhere) {
      const bool waited = origin_of(live).link.row < roster_.visits[delivery.visit].connack.row;
      return {live, waited ? Kind::queued : Kind::live};
    }
    if (delivery.retain) {
      const std::size_t stored = latest_before(retained_alike_[delivery.payload], delivery);
      if (stored != nowhere) return {stored, Kind::retained};
    } else if (progress.last != nowhere &&
               std::ranges::count_if(entries, [&](const Roster::Entry* entry) {
                 return entry->stands_at(origin_of(progress.last).link.row);
               }) > std::ranges::count_if(history_.passages[progress.last].legs, [&](const TopicHistory::Leg& leg) {
                 return client_of(leg.sighting) == client;
               })) {
      // Overlapping filters may each bring a copy.
      return {progress.last, Kind::repeated};
    }
    // Hard on the heels of a publication, a delivery is of it, whatever the subscriptions say.
    if (const std::size_t fresh = latest_before(alike_[delivery.payload], delivery);
        fresh != nowhere && delivery.link.time - origin_of(fresh).link.time < moment)
      return {fresh, fresh == progress.last ? Kind::repeated : Kind::live};
    // Deliveries of one unseen publication come together, each to another client.
    std::size_t& unseen = unseen_.try_emplace(delivery.payload, nowhere).first->second;
    if (unseen == nowhere || unseen == progress.last || origin_of(unseen).retain != delivery.retain ||
        (!delivery.retain && delivery.link.time - origin_of(unseen).link.time > second))
      unseen = open(delivery);
    return {unseen, delivery.retain ? Kind::retained : Kind::live};
  }

  /// The oldest publication of this payload that the client is still due.
  std::size_t next_live(const Sighting& delivery, Entries entries, Progress& progress) {
    const std::vector<std::size_t>& alike = alike_[delivery.payload];
    const Roster::Visit& visit = roster_.visits[delivery.visit];
    std::size_t best = nowhere;
    for (; progress.next < alike.size(); ++progress.next) {
      const Sighting& origin = origin_of(alike[progress.next]);
      // A broker may send a will just ahead of the close that sets it off.
      const bool early_will = origin.connect && origin.connect.row < delivery.link.row && best == nowhere &&
                              origin.link.time - delivery.link.time < second;
      if (origin.link.row > delivery.link.row && !early_will) break;
      if (!is_due(alike[progress.next], delivery, entries)) continue;
      best = alike[progress.next];
      // A later one is likelier if this one's delivery may lie in a gap, or it may never have been passed on.
      const bool before_gap = origin.link.row < visit.last_gap.row && visit.last_gap.row < delivery.link.row;
      if (before_gap || origin.abandoned || origin.will_delay > 0) continue;
      ++progress.next;
      break;
    }
    return best;
  }

  bool is_due(std::size_t number, const Sighting& delivery, Entries entries) const {
    const Sighting& origin = origin_of(number);
    const std::uint32_t client = client_of(delivery);
    const Roster::Visit& visit = roster_.visits[delivery.visit];
    if (origin.qos < delivery.qos || (delivery.retain && !origin.retain)) return false;
    if (origin.expiry && !origin.connect &&
        delivery.link.time - origin.link.time > (*origin.expiry + Nanos{1}) * second)
      return false;
    const bool waited = origin.link.row < visit.first.row && origin.will_delay == 0;
    if (waited && (visit.fresh || delivery.qos == 0)) return false;
    if (const Roster::Entry* entry = entry_for(origin, client, entries))
      return !entry->shared() || !shared_.contains(std::pair(number, entry->filter));
    const bool explained =
        std::ranges::any_of(entries, [&](const Roster::Entry* entry) { return entry->stands_at(delivery.link.row); });
    return !explained || origin.will_delay > 0;
  }

  /// The subscription that brings the message: unshared before shared, then by QoS.
  const Roster::Entry* entry_for(const Sighting& origin, std::uint32_t client, Entries entries) const {
    const Roster::Entry* best = nullptr;
    const auto rank = [](const Roster::Entry* entry) { return std::pair(!entry->shared(), entry->qos()); };
    for (const Roster::Entry* entry : entries) {
      if (!entry->stands_at(origin.link.row) || (entry->request().no_local() && client_of(origin) == client)) continue;
      if (best == nullptr || rank(entry) > rank(best)) best = entry;
    }
    return best;
  }

  TopicHistory& history_;
  const Roster& roster_;
  std::size_t retained_ = nowhere;
  // By payload.
  absl::flat_hash_map<std::uint64_t, std::vector<std::size_t>> alike_;
  absl::flat_hash_map<std::uint64_t, std::vector<std::size_t>> retained_alike_;
  absl::flat_hash_map<std::uint64_t, std::size_t> unseen_;
  absl::flat_hash_map<std::pair<std::uint32_t, std::uint64_t>, Progress> progress_;
  absl::flat_hash_map<std::pair<std::uint32_t, std::uint16_t>, std::size_t> sent_;  ///< By client and packet id.
  absl::flat_hash_set<std::pair<std::size_t, std::string>> shared_;  ///< The shares that a passage has been through.
};

}  // namespace

bool pair_up(TopicHistory& history, std::vector<Sighting> sightings, const Roster& roster,
             const std::function<bool()>& wanted) {
  std::ranges::stable_sort(sightings, {}, [](const Sighting& one) { return one.link.row; });
  Pairing pairing(history, roster);
  std::size_t done = 0;
  for (const bool deliveries : {false, true}) {
    for (const Sighting& sighting : sightings) {
      if (++done % 4096 == 0 && !wanted()) return false;
      if (sighting.delivery == deliveries) deliveries ? pairing.deliver(sighting) : pairing.publish(sighting);
    }
  }
  return true;
}

const Roster::Visit* visit_at(const Roster& roster, std::uint32_t client, std::uint64_t row) {
  for (std::uint32_t ordinal = roster.clients[client].visit; ordinal != Roster::none;) {
    const Roster::Visit& visit = roster.visits[ordinal];
    if (std::max(visit.first.row, visit.connack.row) < row || visit.previous == Roster::none) return &visit;
    ordinal = visit.previous;
  }
  return nullptr;
}

}  // namespace mqttscope
