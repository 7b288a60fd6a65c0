// How the model follows subscriptions, and finds those that match a topic.
#include <algorithm>

#include "dissector/model/broker/broker_model.h"
#include "dissector/mqtt/reason_codes.h"
#include "dissector/mqtt/topic.h"

namespace mqttscope {
namespace {

using State = StoredSubscription::State;

/// Deliveries on further topics are paired with the latest equal publication.
constexpr std::size_t most_implied_subscriptions = 4096;

std::size_t cost_of(const StoredSubscription& subscription) {
  return sizeof(StoredSubscription) + subscription.filter.size() + 96;
}

/// Many servers offer shared subscriptions to 3.x clients too.
std::string_view pattern_of(std::string_view filter) {
  const std::optional<SharedFilter> shared = parse_shared(filter);
  return shared && shared->filter ? *shared->filter : filter;
}

}  // namespace

bool matches_dollar_topics(const StoredSubscription& subscription) {
  return subscription.session->version == Version::v31 ||
         !(subscription.pattern().starts_with('+') || subscription.pattern().starts_with('#'));
}

StoredSubscription* BrokerModel::find_subscription(const Session& session, std::string_view filter) const {
  const auto found = session.subscriptions.find(filters_.find_filter(session.listener->group, pattern_of(filter)));
  StoredSubscription* subscription = found != session.subscriptions.end() ? found->second.get() : nullptr;
  while (subscription != nullptr && subscription->filter != filter)
    subscription = subscription->next_with_pattern.get();
  return subscription;
}

void BrokerModel::request(BrokerConnection& connection, const FilterRequest& request) {
  if (connection.session == nullptr) {
    if (!connection.connack) connection.rare.use().early_requests.push_back(request);
    return;
  }
  Session& session = *connection.session;
  if (request.subscribes && settings_.detailed) {
    if (session.irregular.get() != nullptr) release_all(session.irregular.use().lost_subscriptions);
    if (Client* client = client_of(session)) client->former_subscriptions.reset();
  }
  for (const auto& [filter, options] : request.filters) {
    if (request.subscribes) {
      subscribe(session, filter, options, request);
    } else if (StoredSubscription* subscription = find_subscription(session, filter)) {
      ++subscription->open_requests;
      subscription->removal_asked = true;
      subscription->active_since = StoredSubscription::unsettled;
      subscription->ended_frame = request.link.frame;
    }
  }
}

void BrokerModel::subscribe(Session& session, std::string_view filter, std::uint8_t options,
                            const FilterRequest& request) {
  StoredSubscription* subscription = find_subscription(session, filter);
  const RowLink asked{request.link.row, request.link.frame, now_};
  const bool may_exist_unseen = !session.subscriptions_known;
  if (subscription == nullptr) {
    if (!has_room()) {
      session.subscriptions_known = false;
      return totals_.unchecked.add(Check::sessions, Uncertainty::memory_budget);
    }
    std::unique_ptr<StoredSubscription> created = create_subscription(session, filter);
    subscription = created.get();
    subscription->first_asked = asked;
    if (subscription->shared()) join_share(*subscription);
    std::unique_ptr<StoredSubscription>& first = session.subscriptions[subscription->node];
    subscription->next_with_pattern = std::exchange(first, std::move(created));
  }
  const Subscription wanted{filter, options};
  const bool is_new = !subscription->active() || subscription->open_requests > 0;
  const bool is_shared_in_v5 = subscription->shared() && session.version == Version::v5;
  subscription->wants_retained =
      !is_shared_in_v5 && (wanted.retain_handling() == 0 || (wanted.retain_handling() == 1 && is_new));
  subscription->ever_wanted_retained |= subscription->wants_retained;
  subscription->ever_kept_retain |= wanted.retain_as_published();
  subscription->options = options;
  if (subscription->id != 0 && subscription->id != request.subscription_id) {
    if (subscription->earlier_ids.empty() || subscription->earlier_ids.back() != subscription->id)
      subscription->earlier_ids.push_back(subscription->id);
  }
  subscription->id = request.subscription_id;
  subscription->asked = request.link;
  subscription->last_asked = asked;
  subscription->number = ++subscription_count_;
  subscription->removal_asked = false;
  if (!subscription->active()) {
    subscription->state = State::asked;
    subscription->qos = static_cast<std::int8_t>(std::min(wanted.qos(), 2));
  }
  const bool races = subscription->open_requests++ > 0;
  set_listed(*subscription, true);
  if (subscription->wants_retained && !subscription->shared())
    expect_retained(*subscription, wanted.retain_handling() == 0 || !(may_exist_unseen || races));
}

std::unique_ptr<StoredSubscription> BrokerModel::create_subscription(Session& session, std::string_view filter) {
  auto subscription = std::make_unique<StoredSubscription>();
  subscription->filter = filter;
  subscription->pattern_start = static_cast<std::uint32_t>(filter.size() - pattern_of(filter).size());
  subscription->session = &session;
  subscription->node = filters_.add_filter(session.listener->group, subscription->pattern());
  subscribers_.resize(filters_.size());
  budget_.take(cost_of(*subscription));
  return subscription;
}

void BrokerModel::answer(BrokerConnection& connection, const Row& row, const FilterRequest& request) {
  const Packet& packet = *row.packet;
  const bool has_codes = request.subscribes || packet.version == Version::v5;
  if (connection.session == nullptr || (has_codes && packet.codes.size() != request.filters.size())) return;
  // Messages that were published just before may or may not go to the changed subscriptions.
  connection.session->progress.unaccounted_row = row.number;
  for (std::size_t index = 0; index < request.filters.size(); ++index) {
    StoredSubscription* subscription = find_subscription(*connection.session, request.filters[index].first);
    if (subscription == nullptr || subscription->open_requests == 0) continue;
    std::uint8_t code = has_codes ? packet.codes[index] : 0;
    if (packet.version == Version::v31) code &= 3;  // Its upper bits are unused, and report no failure.
    const bool succeeds = code < reason::first_failure;
    if (settings_.detailed) {
      observer_.on_subscription_answer({connection.info->ordinal, row.link(), subscription, request.subscribes,
                                        static_cast<std::uint8_t>(request.filters[index].second & 3), code});
    }
    --subscription->open_requests;
    // It may have been removed unseen, and then it begins anew.
    if (subscription->confirmed_at < connection.session->subscriptions_unseen.row)
      subscription->active_since = StoredSubscription::unsettled;
    subscription->settled_at = subscription->confirmed_at = row.number;
    if (!request.subscribes) {
      if (succeeds) subscription->state = subscription->open_requests > 0 ? State::asked : State::ended;
      if (subscription->state == State::ended) set_listed(*subscription, false);
    } else if (succeeds) {
      if (subscription->active_since == StoredSubscription::unsettled && !subscription->removal_asked)
        subscription->active_since = row.number;
      subscription->state = State::active;
      subscription->qos = static_cast<std::int8_t>(code & 3);
      subscription->highest_qos_ever = std::max(subscription->highest_qos_ever, subscription->qos);
    } else if (subscription->active()) {
      // The standards do not say what a refusal does to the subscription that it was to replace.
      subscription->settled_at = subscription->active_since = StoredSubscription::unsettled;
    } else {
      subscription->state = subscription->open_requests > 0 ? State::asked : State::refused;
      subscription->ended_frame = row.frame->number;
    }
  }
}

void BrokerModel::answer_unseen_request(BrokerConnection& connection) {
  if (connection.session == nullptr) return;
  connection.session->subscriptions_known = false;
  connection.session->may_have_unseen_subscriptions = true;
  connection.session->subscriptions_unseen = {current_.row, Uncertainty::capture_gap};
}

/// A listed subscription is found when a message is routed.
void BrokerModel::set_listed(StoredSubscription& subscription, bool listed) {
  if (listed == (subscription.place != StoredSubscription::unlisted)) return;
  std::vector<StoredSubscription*>& list =
      subscription.share != nullptr ? subscription.share->listed : subscribers_[subscription.node];
  if (listed) {
    subscription.place = static_cast<std::uint32_t>(list.size());
    list.push_back(&subscription);
  } else {
    list.back()->place = subscription.place;
    list[std::exchange(subscription.place, StoredSubscription::unlisted)] = list.back();
    list.pop_back();
  }
}

void BrokerModel::join_share(StoredSubscription& subscription) {
  const Listener& listener = *subscription.session->listener;
  const std::uint64_t key = hash_of(as_bytes(subscription.filter), listener.group);
  std::unique_ptr<Share>& share = shares_[key];
  if (!share) {
    share = std::make_unique<Share>(budget_);
    share->key = key;
    share->listener = &listener;
    shares_by_node_[subscription.node].push_back(share.get());
  }
  ++share->members;
  subscription.share = share.get();
}

void BrokerModel::release(StoredSubscription& subscription) {
  set_listed(subscription, false);
  filters_.release(subscription.node);
  budget_.give_back(cost_of(subscription));
  // The messages of a share are dropped with its last member.
  if (subscription.share != nullptr && --subscription.share->members == 0) {
    give_up(*subscription.share, true);
    std::vector<Share*>& shares = shares_by_node_[subscription.node];
    std::erase(shares, subscription.share);
    if (shares.empty()) shares_by_node_.erase(subscription.node);
    shares_.erase(std::uint64_t{subscription.share->key});
  }
}

void BrokerModel::release_all(std::vector<std::unique_ptr<StoredSubscription>>& subscriptions) {
  for (const std::unique_ptr<StoredSubscription>& subscription : std::exchange(subscriptions, {}))
    release(*subscription);
}

void BrokerModel::remember_lost(Session& session, Client& client) {
  if (!client.former_subscriptions) return;
  observer_.on_subscriptions_lost(session.last_connection, client.last_connection, *client.former_subscriptions);
  for (const SubscriptionInfo& former : *client.former_subscriptions) {
    StoredSubscription& lost =
        *session.irregular.use().lost_subscriptions.emplace_back(create_subscription(session, former.filter));
    static_cast<SubscriptionInfo&>(lost) = former;
    lost.state = State::lost;
    lost.ended_frame = current_.frame;
    set_listed(lost, true);
  }
}

void BrokerModel::imply_subscription(Session& session, std::string_view topic) {
  IrregularDeliveries& irregular = session.irregular.use();
  if (irregular.implied_subscriptions.size() >= most_implied_subscriptions || find_wildcard(topic) ||
      parse_shared(topic) || budget_.exhausted() ||
      !irregular.implied_topics.insert(hash_of(as_bytes(topic), 0)).second) {
    return;
  }
  if (!irregular.implied_queue) irregular.implied_queue = std::make_unique<DeliveryQueue>(budget_);
  StoredSubscription& implied = *irregular.implied_subscriptions.emplace_back(create_subscription(session, topic));
  implied.state = State::implied;
  set_listed(implied, true);
}

void BrokerModel::expect_retained(StoredSubscription& subscription, bool surely_sent) {
  Session& session = *subscription.session;
  const bool takes_dollar_topics = matches_dollar_topics(subscription);
  for (const Topic* topic : publications_.retained_topics_matching(*session.listener, subscription.pattern())) {
    const RetainedMessage* retained = publications_.retained_at(*session.listener, *topic);
    if (retained == nullptr || (topic->name.starts_with('$') && !takes_dollar_topics)) continue;
    // The newest message may belong to another broker, and then this broker's own is the one that counts.
    const RetainedMessage* own = publications_.retained_at(*session.listener, *topic, true);
    for (const RetainedMessage* candidate : {retained, own != retained ? own : nullptr}) {
      if (candidate == nullptr || candidate->current->empty) continue;
      const Publication& publication = *candidate->current;
      ExpectedDelivery expected{candidate->current, &subscription, current_.row, now_};
      expected.kind = ExpectedDelivery::Kind::retained;
      expected.qos = std::min(publication.qos, static_cast<std::uint8_t>(subscription.qos));
      const bool is_own = publication.publisher == session.client && subscription.request().no_local();
      expected.optional =
          !surely_sent || is_own || candidate->raced || !publication.settled_before(subscription.last_asked);
      if (!expect(session.queue, std::move(expected)))
        totals_.unchecked.add(Check::retained_messages, Uncertainty::memory_budget);
    }
  }
}

const std::vector<LevelTree::Node>& BrokerModel::filters_matching(Topic& topic, std::uint32_t group) {
  if (topic.filters_revision != filters_.revision()) {
    filters_.filters_matching(group, topic.name, topic.filters);
    topic.filters_revision = filters_.revision();
  }
  return topic.filters;
}

void BrokerModel::find_matching(const Session& session, std::string_view topic_name, Topic* topic) {
  matching_.clear();
  if (session.subscriptions.empty()) return;
  const bool has_dollar = topic_name.starts_with('$');
  if (topic == nullptr) filters_.filters_matching(session.listener->group, topic_name, found_filters_);
  for (const Node node : topic != nullptr ? filters_matching(*topic, session.listener->group) : found_filters_) {
    const auto found = session.subscriptions.find(node);
    if (found == session.subscriptions.end()) continue;
    for (StoredSubscription* one = found->second.get(); one != nullptr; one = one->next_with_pattern.get()) {
      if (one->may_deliver() && (!has_dollar || matches_dollar_topics(*one))) matching_.push_back(one);
    }
  }
  // Before 5.0, $share may also be an ordinary level.
  if (!has_dollar || session.version == Version::v5 || !parse_shared(topic_name)) return;
  session.for_each_subscription([&](StoredSubscription& one) {
    if (one.shared() && one.may_deliver() && topic_matches(one.filter, topic_name) &&
        std::ranges::count(matching_, &one) == 0)
      matching_.push_back(&one);
  });
}

}  // namespace mqttscope
