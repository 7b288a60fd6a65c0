#include "dissector/model/subscriptions.h"

#include <algorithm>

#include "dissector/mqtt/reason_codes.h"
#include "dissector/mqtt/topic.h"

namespace mqttscope {
namespace {

constexpr std::size_t max_grants = 10'000;
/// Each is tried against every new topic.
constexpr std::size_t max_patterns = 256;
constexpr std::size_t max_ids_of_a_filter = 256;

void add_active(Match& match, const Grant& grant) {
  const Subscription options{{}, grant.options};
  ++match.active;
  match.lowest_qos = std::min(match.lowest_qos, grant.qos);
  match.highest_qos = std::max(match.highest_qos, grant.qos);
  match.all_keep_retain &= options.retain_as_published();
  match.any_no_local |= options.no_local();
  match.all_no_local &= options.no_local();
  match.all_have_ids &= grant.id != 0;
  if (!grant.share.empty()) {
    match.any_shared = true;
    match.share = grant.share;
    return;
  }
  match.unshared_qos = std::max(match.unshared_qos, grant.qos);
  match.unshared_since = std::min(match.unshared_since, grant.active_since);
  if (grant.id != 0) match.ids.push_back(grant.id);
}

void add(Match& match, const Grant& grant) {
  if (grant.highest_qos_ever < 0 && grant.open_requests == 0) return;
  // Until the answer, the server may already deliver at what was asked for.
  const int asked_qos = grant.open_requests > 0 ? 2 : -1;
  match.highest_qos_ever = std::max({match.highest_qos_ever, grant.highest_qos_ever, asked_qos});
  match.ever_kept_retain |= grant.ever_kept_retain;
  match.ever_shared |= !grant.share.empty();
  match.ever_wanted_retained |= grant.ever_wanted_retained;
  match.settled_at = std::max(match.settled_at, grant.open_requests > 0 ? Grant::unsettled : grant.settled_at);
  match.ids_ever.insert(match.ids_ever.end(), grant.ids_ever.begin(), grant.ids_ever.end());
  if (match.count == 0 || grant.first_asked.row < match.first_asked.row) match.first_asked = grant.first_asked;
  if (match.count == 0 || grant.last_asked.row > match.last_asked.row) match.last_asked = grant.last_asked;
  match.wants_retained |= grant.wants_retained;
  ++match.count;
  if (grant.active) add_active(match, grant);
}

}  // namespace

const Grant* Subscriptions::ask(const std::string& filter, std::uint8_t options, std::uint32_t id,
                                const RowLink& link) {
  overflowed_ |= grants_.size() >= max_grants || patterns_.size() >= max_patterns;
  if (overflowed_) return nullptr;
  ++revision_;
  matches_.clear();
  const auto [entry, is_new] = grants_.try_emplace(filter);
  Grant& grant = entry->second;
  if (is_new) {
    // Many servers offer shared subscriptions to 3.x clients too.
    const std::optional<SharedFilter> shared = parse_shared(entry->first);
    grant.pattern = shared && shared->filter ? *shared->filter : std::string_view(entry->first);
    if (shared && shared->filter) grant.share = shared->name;
    grant.filter = entry->first;
    grant.first_asked = link;
    if (shared || find_wildcard(filter)) patterns_.push_back(&grant);
  }
  const Subscription wanted{{}, options};
  const bool is_fresh = !grant.active || grant.open_requests > 0;
  const bool shared = !grant.share.empty() && version_ == Version::v5;
  grant.wants_retained = !shared && (wanted.retain_handling() == 0 || (wanted.retain_handling() == 1 && is_fresh));
  grant.ever_wanted_retained |= grant.wants_retained;
  grant.ever_kept_retain |= wanted.retain_as_published();
  grant.options = wanted.options;
  grant.id = id;
  if (id != 0 && std::find(grant.ids_ever.begin(), grant.ids_ever.end(), id) == grant.ids_ever.end()) {
    grant.ids_ever.push_back(id);
    overflowed_ = grant.ids_ever.size() > max_ids_of_a_filter;
  }
  grant.last_asked = link;
  ++grant.open_requests;
  return &grant;
}

Grant* Subscriptions::change(std::string_view filter) {
  const auto found = grants_.find(filter);
  if (found == grants_.end()) return nullptr;
  ++revision_;
  matches_.clear();
  return &found->second;
}

void Subscriptions::answer(const std::string& filter, std::uint8_t code, std::uint64_t row) {
  Grant* grant = change(filter);
  if (grant == nullptr || grant->open_requests == 0) return;
  --grant->open_requests;
  grant->settled_at = row;
  if (code >= reason::first_failure) {
    // The standards do not say what a refusal does to the subscription that it was to replace.
    if (grant->active) grant->settled_at = Grant::unsettled;
    return;
  }
  if (!grant->active) grant->active_since = row;
  grant->active = true;
  grant->qos = code & 3;
  grant->highest_qos_ever = std::max(grant->highest_qos_ever, grant->qos);
}

void Subscriptions::ask_removal(const std::string& filter) {
  if (Grant* grant = change(filter)) {
    ++grant->open_requests;
    grant->active_since = Grant::unsettled;
  }
}

void Subscriptions::confirm_removal(const std::string& filter, bool removed, std::uint64_t row) {
  Grant* grant = change(filter);
  if (grant == nullptr || grant->open_requests == 0) return;
  --grant->open_requests;
  grant->settled_at = row;
  grant->active &= !removed;
}

const Grant* Subscriptions::find(std::string_view filter) const {
  const auto found = grants_.find(filter);
  return found != grants_.end() ? &found->second : nullptr;
}

const Grant* Subscriptions::find_by_id(std::uint32_t id) const {
  for (const auto& [filter, grant] : grants_) {
    if (std::find(grant.ids_ever.begin(), grant.ids_ever.end(), id) != grant.ids_ever.end()) return &grant;
  }
  return nullptr;
}

const Match& Subscriptions::match(std::string_view topic) const {
  thread_local std::vector<const Grant*> grants;
  grants.clear();
  if (const Grant* exact = find(topic); exact != nullptr && exact->share.empty()) grants.push_back(exact);
  for (const Grant* grant : patterns_) {
    // Before 5.0, $share may also be an ordinary level.
    const bool literally = version_ != Version::v5 && !grant->share.empty() && topic_matches(grant->filter, topic);
    if (literally || topic_matches(grant->pattern, topic, version_ != Version::v31)) grants.push_back(grant);
  }
  const auto [entry, is_new] = matches_.try_emplace(grants);
  if (is_new) {
    for (const Grant* grant : grants) add(entry->second, *grant);
  }
  return entry->second;
}

}  // namespace mqttscope
