// How the model finds the publication that a delivery passes on. It assumes nothing about payloads: equal messages
// are matched in their order, and a loss shows as one more message expected than delivered.
#include <algorithm>

#include "dissector/model/broker/broker_model.h"

namespace mqttscope {
namespace {

/// How far back an entry is compared with others of its publisher, and how many equal ones are passed over at once.
constexpr int longest_look = 64;
/// Brokers count expiry in whole seconds.
constexpr Nanos expiry_tolerance = 2 * second;

/// The listener that a message came in through, as seen from the subscriber's. The likelier ones come first.
enum class Source : std::uint8_t { own_broker, perhaps_own_broker, other_broker };
constexpr std::array all_sources{Source::own_broker, Source::perhaps_own_broker, Source::other_broker};

}  // namespace

/// For one PUBLISH of the server.
class BrokerModel::Matcher {
 public:
  Matcher(BrokerModel& model, Session& session, Row& row, const MessageKey& key)
      : model_(model),
        session_(session),
        progress_(session.progress),
        listener_(*session.listener),
        row_(row),
        packet_(*row.packet),
        content_(key.content),
        qos_(static_cast<std::uint8_t>(packet_.qos())),
        topic_(model.publications_.find_topic(listener_, key)),
        equal_(model.publications_.equal_at_broker(listener_, content_)) {
    model.find_matching(session, row.topic, topic_);
    delivery.session = &session;
    delivery.subscriptions = model.matching_;
  }

  /// `resent`: what the broker sent under this packet id before, if this is the same again.
  void match(const PublicationRef& resent) {
    if (resent) {
      link(resent, DeliveryKind::repeated);
      delivery.is_resend = true;
    } else if (!take_expected()) {
      match_unexpected();
    }
    if (row_.subscription == nullptr) row_.subscription = likeliest_subscription();
    if (!publication) return;
    publication->delivered = true;
    progress_.last = publication;
    describe();
  }

  Delivery delivery;
  PublicationRef publication;

 private:
  bool overlaps() const { return delivery.subscriptions.size() > 1; }
  bool keeps_retain() const {
    return std::ranges::any_of(delivery.subscriptions, [](const auto* one) { return one->ever_kept_retain; });
  }
  bool is_own_broker(const Listener& source) const { return source.broker == listener_.broker; }
  Source source_of(const Listener& listener) const {
    if (is_own_broker(listener)) return Source::own_broker;
    return model_.listeners_.may_well_be_one(listener, listener_) ? Source::perhaps_own_broker : Source::other_broker;
  }

  void link(const PublicationRef& found, DeliveryKind kind) {
    publication = found;
    row_.message = {found->origin, kind, found->will != nullptr};
  }

  ExpectedDelivery* oldest(DeliveryQueue& queue, std::uint8_t form, bool passed_over, Source from) const {
    ExpectedDelivery* best = nullptr;
    for (const Listener* source : queue.sources()) {
      if (source_of(*source) != from) continue;
      ExpectedDelivery* found = queue.find({content_, source, form, passed_over});
      if (found != nullptr && (best == nullptr || found->row < best->row)) best = found;
    }
    return best;
  }

  /// It is matched only if no equal message waits.
  bool is_unlikely(const ExpectedDelivery& expected) const {
    return expected.publication->refused || expected.publication->abandoned ||
           expected.publication->has_expired(model_.now_ - expiry_tolerance);
  }
  bool is_firmly_owed(const ExpectedDelivery& expected) const {
    return is_owed(expected) && !model_.excuse(session_, expected);
  }
  /// Whether it would come about as fast as the delivery before it did.
  bool is_prompt(const ExpectedDelivery& expected) const {
    return progress_.last_delay >= 0 && model_.now_ - expected.time <= 4 * progress_.last_delay + 10 * millisecond;
  }

  /// Whether delivering it now would leave an earlier message of its publisher behind, besides those that already are.
  bool would_overtake(const ExpectedDelivery& expected) const {
    for (int distance = 1; distance <= longest_look; ++distance) {
      const ExpectedDelivery* earlier = session_.queue.neighbour(expected, -distance);
      if (earlier != nullptr && earlier->kind == expected.kind &&
          order_key(*earlier->publication) == order_key(*expected.publication) &&
          session_.overtaker_of(*earlier) == nullptr && is_firmly_owed(*earlier)) {
        return true;
      }
    }
    return false;
  }

  /// Of a run of equal messages to a prompt subscriber, an old one was more likely dropped than held back.
  ExpectedDelivery* skip_stale(ExpectedDelivery* first) const {
    const bool is_stale = progress_.last_delay >= 0 && !first->while_offline &&
                          first->kind == ExpectedDelivery::Kind::message &&
                          model_.now_ - first->time > 10 * progress_.last_delay + 50 * millisecond;
    for (int distance = 1; is_stale && distance <= longest_look; ++distance) {
      ExpectedDelivery* later = session_.queue.neighbour(*first, distance);
      if (later == nullptr) continue;
      if (DeliveryKey::of(*later) != DeliveryKey::of(*first)) break;
      if (!is_prompt(*later) || progress_.busy_time > first->time) continue;
      for (int passed = 0; passed < distance; ++passed) {
        if (ExpectedDelivery* stale = session_.queue.neighbour(*first, passed)) session_.queue.pass_over(*stale);
      }
      return later;
    }
    return first;
  }

  /// The entry that a broker which keeps the order would deliver now, or else one that it has left behind.
  ExpectedDelivery* next_in_order(std::uint8_t form, Source from) const {
    DeliveryQueue& queue = session_.queue;
    ExpectedDelivery* next = oldest(queue, form, false, from);
    for (; next != nullptr && (session_.overtaker_of(*next) != nullptr || is_unlikely(*next));
         next = oldest(queue, form, false, from)) {
      queue.pass_over(*next);
    }
    ExpectedDelivery* late = oldest(queue, form, true, from);
    if (late == nullptr) return next != nullptr ? skip_stale(next) : nullptr;
    if (next == nullptr) return late;
    if (is_unlikely(*late)) return next;
    if (session_.overtaker_of(*late) == nullptr) return is_prompt(*next) ? next : late;
    return is_firmly_owed(*late) && would_overtake(*next) ? late : next;
  }

  /// With RETAIN, it is a stored message unless a subscription keeps the flag, or the broker has set it wrongly.
  bool may_be_live(const ExpectedDelivery& expected) const {
    if (!packet_.retain() || (keeps_retain() && expected.publication->retain)) return true;
    return expected.subscription->settled_before(expected.row) &&
           (expected.publication->retain || expected.subscription->any_delivered);
  }

  /// An entry that the delivery satisfies as it is.
  ExpectedDelivery* find_exact(Source from) const {
    if (packet_.retain()) {
      if (ExpectedDelivery* retained = next_in_order(DeliveryKey::as_retained, from)) return retained;
    }
    if (overlaps()) {
      ExpectedDelivery* copy = oldest(session_.queue, DeliveryKey::as_further_copy, false, from);
      if (copy != nullptr && qos_ >= copy->qos) return copy;
    }
    ExpectedDelivery* live = next_in_order(qos_, from);
    return live != nullptr && may_be_live(*live) ? live : nullptr;
  }

  /// An entry with another QoS or RETAIN flag.
  ExpectedDelivery* find_altered(Source from) const {
    // Overlapping filters may each bring a copy, at a QoS of its own.
    if (overlaps() && progress_.last && progress_.last->content == content_) return nullptr;
    for (std::uint8_t qos = 0; qos <= 2; ++qos) {
      ExpectedDelivery* live = qos != qos_ ? next_in_order(qos, from) : nullptr;
      if (live != nullptr) return may_be_live(*live) ? live : nullptr;
    }
    // A live message that raced the SUBSCRIBE has no entry, and must not use up that of its retained copy.
    ExpectedDelivery* retained = packet_.retain() ? nullptr : next_in_order(DeliveryKey::as_retained, from);
    return retained != nullptr && !retained->optional && !session_.resumed ? retained : nullptr;
  }

  /// A further copy for an overlapping filter is likelier than a message from another listener.
  bool may_have_crossed() const { return !(overlaps() && has_equal_at(Source::own_broker)); }

  ExpectedDelivery* find_less_likely() const {
    ExpectedDelivery* found = find_altered(Source::own_broker);
    if (found == nullptr && may_have_crossed()) found = find_altered(Source::perhaps_own_broker);
    if (found != nullptr || has_equal_at(Source::own_broker) || has_equal_at(Source::perhaps_own_broker)) return found;
    found = find_exact(Source::other_broker);
    return found != nullptr ? found : find_altered(Source::other_broker);
  }

  bool take_expected() {
    if (session_.queue.empty()) return take_overdue() || take_shared();
    ExpectedDelivery* expected = find_exact(Source::own_broker);
    if (expected == nullptr && may_have_crossed()) expected = find_exact(Source::perhaps_own_broker);
    if (expected == nullptr && (take_overdue() || take_shared())) return true;
    if (expected == nullptr) expected = find_less_likely();
    if (expected == nullptr) return false;
    const Overtaker* overtaker = session_.overtaker_of(*expected);
    if (overtaker != nullptr) weigh_overtaking(*overtaker, *expected->publication);
    const bool was_front = expected == &session_.queue.front();
    const ExpectedDelivery taken = session_.queue.remove(*expected);
    note_progress(taken, was_front, overtaker == nullptr);
    accept(taken);
    return true;
  }

  void weigh_overtaking(const Overtaker& overtaker, const Publication& overtaken) {
    const RowLink later = overtaker.content != content_ ? overtaker.published : overtaker.other_published;
    if (later.row < overtaken.published.row || overtaken.abandoned || overtaken.will) return;
    if (overtaker.reliable && is_reliable()) {
      delivery.overtaken_by = later;
    } else {
      const UnseenTraffic unseen = model_.listeners_.unseen_at(listener_);
      model_.totals_.unchecked.add(Check::deliveries, unseen.frame != 0 ? unseen.reason : Uncertainty::equal_payloads);
    }
    // One message that comes early is one fault, however many it overtakes.
    session_.irregular.use().overtakers.erase(order_key(overtaken));
  }

  bool has_equal_at(Source from) const {
    return std::ranges::any_of(*listener_.group_members, [&](const Listener* source) {
      return source_of(*source) == from && model_.publications_.equal_at(*source, content_) != nullptr;
    });
  }

  bool take_overdue() {
    if (session_.irregular.get() == nullptr) return false;
    auto& overdue = session_.irregular.use().overdue;
    const auto found = overdue.find(content_);
    if (found == overdue.end()) return false;
    const ExpectedDelivery& newest = found->second.back().expected;
    const bool has_likelier_source = !is_own_broker(*newest.publication->listener) && has_equal_at(Source::own_broker);
    if (has_likelier_source || (newest.kind == ExpectedDelivery::Kind::retained && !packet_.retain())) return false;
    const ExpectedDelivery taken = std::move(found->second.back().expected);
    found->second.pop_back();
    if (found->second.empty()) overdue.erase(found);
    model_.budget_.give_back(overdue_cost);
    accept(taken);
    return true;
  }

  /// For a queue whose QoS is that of the publications, and of which nothing is owed.
  std::optional<ExpectedDelivery> take_oldest(DeliveryQueue& queue, std::uint64_t newer_than) {
    for (const Source from : all_sources) {
      ExpectedDelivery* best = nullptr;
      for (std::uint8_t qos = qos_; qos <= 2; ++qos) {
        ExpectedDelivery* found = oldest(queue, qos, false, from);
        for (; found != nullptr && found->row < newer_than; found = oldest(queue, qos, false, from))
          queue.remove(*found);
        if (found != nullptr && (best == nullptr || found->row < best->row)) best = found;
      }
      if (best != nullptr) return queue.remove(*best);
    }
    return std::nullopt;
  }

  bool take_shared() {
    for (StoredSubscription* subscription : delivery.subscriptions) {
      if (subscription->share == nullptr || (packet_.retain() && !subscription->ever_kept_retain)) continue;
      std::optional<ExpectedDelivery> taken = take_oldest(subscription->share->queue, 0);
      if (!taken) continue;
      subscription->share->newest_delivered_row = std::max(subscription->share->newest_delivered_row, taken->row);
      taken->subscription = subscription;
      accept(*taken);
      return true;
    }
    return false;
  }

  void accept(const ExpectedDelivery& taken) {
    StoredSubscription& subscription = *taken.subscription;
    DeliveryKind kind = taken.row < session_.connected.row ? DeliveryKind::queued : DeliveryKind::live;
    if (taken.kind != ExpectedDelivery::Kind::message)
      kind = taken.kind == ExpectedDelivery::Kind::retained ? DeliveryKind::retained : DeliveryKind::repeated;
    link(taken.publication, kind);
    row_.subscription = &subscription;
    delivery.was_expected = true;
    subscription.any_delivered = true;
    if (!overlaps() && !session_.may_have_unseen_subscriptions)
      subscription.confirmed_at = std::max(subscription.confirmed_at, taken.row);
    if (!is_own_broker(*publication->listener)) weigh_crossing(taken);
    if (overlaps() && taken.kind == ExpectedDelivery::Kind::message && !subscription.shared())
      expect_further_copy(taken);
  }

  void note_progress(const ExpectedDelivery& taken, bool was_front, bool was_in_order) {
    const Nanos now = model_.now_;
    const bool is_retained = taken.kind == ExpectedDelivery::Kind::retained;
    progress_.last_time = now;
    // Retained messages come in any order.
    if (was_front || is_retained) progress_.front_time = now;
    progress_.newest_row = std::max(progress_.newest_row, taken.row);
    if (qos_ > 0) progress_.newest_assured_row = std::max(progress_.newest_assured_row, taken.row);
    if (qos_ > 0) progress_.busy_time = now;
    if (taken.kind == ExpectedDelivery::Kind::message) progress_.last_delay = now - taken.time;
    // The first copy may have been sent unseen, and then this one has used up the entry of an equal message.
    if (packet_.dup()) progress_.unaccounted_row = row_.number;
    rests_on_frame_ = progress_.caught_up.frame;
    if (session_.queue.empty()) {
      if (!is_retained && taken.row > progress_.caught_up.row) progress_.caught_up = taken.publication->published;
      if (session_.irregular.get() == nullptr) return;
      session_.irregular.use().overtakers.clear();
      session_.irregular.use().substitutes.clear();
      return;
    }
    if (equal_.several || is_retained) note_substitute(taken);
    if (!was_front && was_in_order && taken.kind == ExpectedDelivery::Kind::message && !packet_.dup())
      note_overtaker(taken);
  }

  void note_substitute(const ExpectedDelivery& taken) {
    const std::uint64_t key = Substitute::key(content_, qos_, taken.kind == ExpectedDelivery::Kind::retained);
    carry_substitute_forward(key, taken);
    // Nothing is owed at QoS 0 but wills and retained messages.
    if (qos_ == 0 && taken.kind == ExpectedDelivery::Kind::message && !taken.publication->will) return;
    const std::optional<MissReason> excuse = model_.excuse(session_, taken);
    if (is_owed(taken) && !excuse) return;
    // A broker may deliver before it acknowledges.
    const bool lacks_only_acknowledgement =
        excuse == MissReason::not_accepted && is_owed(taken) && !model_.excuse_once_accepted(session_, taken);
    add_substitute(taken.kind == ExpectedDelivery::Kind::retained,
                   lacks_only_acknowledgement ? taken.publication : PublicationRef());
  }

  void add_substitute(bool as_retained, const PublicationRef& unacknowledged) {
    // Under Retain As Published, a live message looks like a stored one.
    if (as_retained && keeps_retain()) add_substitute(false, unacknowledged);
    IrregularDeliveries& irregular = session_.irregular.use();
    const std::uint64_t front_row = session_.queue.front().row;
    if (irregular.substitutes.size() > 2 * irregular.substitutes_after_cleaning + 1024) {
      absl::erase_if(irregular.substitutes, [&](const auto& entry) {
        return entry.second.empty() || entry.second.back().delivery_row < front_row;
      });
      irregular.substitutes_after_cleaning = irregular.substitutes.size();
    }
    std::list<Substitute>& equal = irregular.substitutes[Substitute::key(content_, qos_, as_retained)];
    while (!equal.empty() && (equal.front().delivery_row < front_row || equal.front().has_become_owed()))
      equal.pop_front();
    equal.push_back({unacknowledged, row_.number});
  }

  /// If an earlier delivery was really of this entry, then this delivery is of a later one.
  void carry_substitute_forward(std::uint64_t key, const ExpectedDelivery& taken) {
    if (session_.irregular.get() == nullptr) return;
    const auto found = session_.irregular.use().substitutes.find(key);
    if (found == session_.irregular.use().substitutes.end()) return;
    std::list<Substitute>& equal = found->second;
    auto substitute = equal.begin();
    for (int looked = 0; looked < longest_look && substitute != equal.end(); ++looked, ++substitute) {
      if (substitute->delivery_row < taken.row || substitute->has_become_owed()) continue;
      substitute->delivery_row = row_.number;
      return equal.splice(equal.end(), equal, substitute);
    }
  }

  void note_overtaker(const ExpectedDelivery& taken) {
    IrregularDeliveries& irregular = session_.irregular.use();
    const ExpectedDelivery& front = session_.queue.front();
    // A run of equal messages was passed over by their age alone, which proves nothing about their order.
    if (front.passed_over && front.publication->content == content_ && session_.overtaker_of(front) == nullptr) return;
    if (irregular.overtakers.size() > 2 * irregular.overtakers_after_cleaning + 1024) {
      absl::erase_if(irregular.overtakers, [&](const auto& entry) { return entry.second.published.row < front.row; });
      irregular.overtakers_after_cleaning = irregular.overtakers.size();
    }
    Overtaker& overtaker = irregular.overtakers[order_key(*taken.publication)];
    overtaker = {taken.publication->published, content_, is_reliable(),
                 overtaker.content != content_ ? overtaker.published : overtaker.other_published};
  }

  /// Whether the order of the queue tells which publication this is.
  bool is_reliable() const {
    if (equal_.differ || delivery.subscriptions.size() != 1 || packet_.dup()) return false;
    const UnseenTraffic unseen = model_.listeners_.unseen_at(listener_);
    if (unseen.since(std::min(progress_.caught_up.frame, equal_.first_frame))) return false;
    if (!equal_.several) return progress_.caught_up || progress_.unaccounted_row < equal_.first_row;
    return progress_.unaccounted_row < std::max(progress_.caught_up.row, equal_.first_row);
  }

  void weigh_crossing(const ExpectedDelivery& taken) {
    const Listener& source = *publication->listener;
    const bool has_other_source = std::ranges::any_of(*listener_.group_members, [&](const Listener* other) {
      return other->broker != source.broker && source_of(*other) <= source_of(source) &&
             model_.publications_.equal_at(*other, content_) != nullptr;
    });
    // This broker may have stored the same message before the capture began.
    const bool may_be_older = taken.kind == ExpectedDelivery::Kind::retained ||
                              (taken.row < session_.connected.row && !session_.subscriptions_known);
    const std::uint64_t since = std::min(publication->published.frame, session_.connected.frame);
    const bool is_prompt_after_gap = listener_.unseen.frame < publication->published.frame;
    const UnseenTraffic unseen = model_.listeners_.unseen_at(listener_);
    // A payload that recurs may also have been published here, before the capture or in a gap.
    const bool may_be_coincidence = equal_.several && (unseen.frame != 0 || !session_.subscriptions_known);
    const bool may_be_unseen =
        unseen.since(since) && !(is_prompt_after_gap && unseen.reason == Uncertainty::capture_gap);
    if (!has_other_source && !may_be_older && !may_be_unseen && !may_be_coincidence && !publication->mirrored) {
      model_.listeners_.add_evidence(source, listener_, Listeners::Evidence::message_crossed, model_.now_,
                                     publication->topic->key);
    }
    // The rules on order, QoS and properties do not apply to a bridge, which may be what has passed it on.
    if (source.host != listener_.host) model_.listeners_.count_undecided(source, listener_, Check::deliveries);
  }

  /// Overlapping subscriptions may be served by several copies, so what this one lacks is owed and not yet wrong.
  void expect_further_copy(const ExpectedDelivery& taken) {
    std::size_t missing_ids = 0;
    bool fits_a_subscription = false;
    for (const StoredSubscription* subscription : delivery.subscriptions) {
      const bool is_own = subscription->request().no_local() && publication->publisher == session_.client;
      if (!subscription->settled_before(taken.row) || is_own || subscription->shared()) return;
      fits_a_subscription |= subscription->active() && qos_ == std::min<int>(publication->qos, subscription->qos);
      bool has_id = !subscription->active() || subscription->id == 0;
      packet_.properties.for_each([&](const Property& property) {
        has_id = has_id || (property.info->id == PropertyId::subscription_id && property.number == subscription->id);
      });
      missing_ids += has_id ? 0 : 1;
    }
    // A QoS that no subscription explains is wrong in itself.
    if (!fits_a_subscription) return;
    const bool is_too_low = qos_ < taken.qos;
    if (packet_.dup() || equal_.differ || publication->will || taken.while_offline || !(is_too_low || missing_ids > 0))
      return;
    ExpectedDelivery copy{publication, taken.subscription, row_.number, model_.now_};
    copy.kind = is_too_low ? ExpectedDelivery::Kind::higher_qos : ExpectedDelivery::Kind::other_ids;
    copy.qos = is_too_low ? taken.qos : 0;
    // Among equal messages, the further copy could be taken for the next message.
    copy.optional = equal_.several || taken.row < session_.deliveries_unseen.row;
    model_.expect(session_.queue, std::move(copy));
  }

  /// Whether the queue had an entry for the publication, which an earlier delivery has taken.
  bool was_delivered_before(const Publication& candidate) const {
    if (progress_.last.get() == &candidate) return true;
    const std::uint64_t row = candidate.published.row;
    const bool was_routed = !candidate.will || candidate.will->state == Will::State::published;
    const auto expected_it = [&](const StoredSubscription* one) {
      const bool is_own = one->request().no_local() && candidate.publisher == session_.client;
      return one->active_since < row && !one->shared() && !is_own;
    };
    return was_routed && candidate.delivered && row > progress_.given_up_row &&
           (row > session_.connected.row || qos_ > 0) && std::ranges::any_of(delivery.subscriptions, expected_it);
  }

  void match_unexpected() {
    rests_on_frame_ = progress_.caught_up.frame;
    const bool is_stored_copy =
        packet_.retain() && !(keeps_retain() && equal_.newest != nullptr && is_after_subscribing(*equal_.newest));
    PublicationRef candidate(equal_.newest);
    if (progress_.last && progress_.last->content == content_ && (!candidate || overlaps())) candidate = progress_.last;
    if (const Publication* retained = is_stored_copy ? retained_message() : nullptr;
        retained != nullptr && retained->content == content_)
      candidate = PublicationRef(const_cast<Publication*>(retained));
    if (is_stored_copy) drop_expected_retained();
    if (equal_.several && !session_.queue.empty()) add_substitute(is_stored_copy, {});
    if (candidate) {
      const bool is_repeat =
          !is_stored_copy && (was_delivered_before(*candidate) || (packet_.dup() && candidate->delivered));
      link(candidate, is_stored_copy ? DeliveryKind::retained
                                     : (is_repeat ? DeliveryKind::repeated : timing_of(candidate->published.row)));
      delivery.is_second_copy =
          is_repeat && !packet_.dup() &&
          (equal_.several ? is_reliable() && progress_.unaccounted_row < equal_.first_row : !equal_.differ);
      const bool is_early_will = candidate->will && (candidate->will->state == Will::State::registered ||
                                                     candidate->will->state == Will::State::delayed);
      if (is_early_will && !is_stored_copy) {
        IrregularDeliveries::EarlyWill& early = session_.irregular.use().early_wills[content_];
        early = {model_.now_, model_.now_ - early.time <= 2 * second ? early.count + 1 : 1};
      }
    } else {
      row_.message.kind = is_stored_copy ? DeliveryKind::retained : DeliveryKind::unpaired;
      for (StoredSubscription* subscription : delivery.subscriptions) {
        if (!is_stored_copy) subscription->last_unpaired = row_.number;
      }
      if (!row_.topic.starts_with('$')) progress_.busy_time = progress_.last_time = model_.now_;
    }
    if (!is_stored_copy && !row_.topic.starts_with('$') && row_.message.kind != DeliveryKind::repeated)
      progress_.unaccounted_row = row_.number;
    if (model_.settings_.detailed) pair_without_subscription(is_stored_copy);
  }

  /// The broker has sent a retained message for the topic, so none is missing, even if it is the wrong one.
  void drop_expected_retained() {
    const Publication* retained = retained_message();
    if (retained == nullptr) return;
    ExpectedDelivery* expected = session_.queue.find({retained->content, retained->listener, DeliveryKey::as_retained});
    if (expected != nullptr) session_.queue.remove(*expected);
  }

  bool is_after_subscribing(const Publication& candidate) const {
    return std::ranges::all_of(delivery.subscriptions,
                               [&](const auto* one) { return one->last_asked.row < candidate.published.row; });
  }
  DeliveryKind timing_of(std::uint64_t published_row) const {
    return published_row < session_.connected.row && session_.connection->connack ? DeliveryKind::queued
                                                                                  : DeliveryKind::live;
  }

  /// It changes what the row links to, and nothing that a rule reads.
  void pair_without_subscription(bool is_stored_copy) {
    const bool is_implied = delivery.subscriptions.empty() && !is_stored_copy;
    DeliveryQueue* queue =
        session_.irregular.get() != nullptr ? session_.irregular.get()->implied_queue.get() : nullptr;
    if (is_implied && queue != nullptr && !queue->empty()) {
      // A message that is much older than the last one delivered was most likely dropped.
      const std::uint64_t front_row = queue->front().row;
      if (const auto taken = take_oldest(
              *queue, std::max(session_.deliveries_unseen.row, qos_ == 0 ? progress_.implied_newest_row : 0))) {
        if (taken->row == front_row) progress_.implied_front_time = model_.now_;
        if (qos_ == 0) progress_.implied_newest_row = taken->row;
        row_.message = {taken->publication->origin, timing_of(taken->row), taken->publication->will != nullptr};
        return;
      }
    }
    if (is_implied) model_.imply_subscription(session_, row_.topic);
    if (publication) return;
    const PairingHistory::Entry* entry = is_stored_copy ? nullptr : model_.history_.find(content_);
    if (entry != nullptr && model_.listeners_.relation(listener_, *entry->listener) != Relation::different_brokers) {
      row_.message = {entry->origin, timing_of(entry->origin.row), entry->will};
    } else {
      row_.message.origin =
          model_.history_.first_delivery(content_ + listener_.broker, row_.link(), session_.number, is_stored_copy);
    }
  }

  const Publication* retained_message() const {
    const RetainedMessage* retained =
        topic_ != nullptr ? model_.publications_.retained_at(listener_, *topic_) : nullptr;
    return retained != nullptr ? retained->current.get() : nullptr;
  }

  const StoredSubscription* likeliest_subscription() const {
    const auto best = std::ranges::max_element(delivery.subscriptions, {}, [](const StoredSubscription* one) {
      return std::pair(one->state <= StoredSubscription::State::active, one->last_asked.row);
    });
    return best != delivery.subscriptions.end() ? *best : nullptr;
  }

  /// Fills in what the rules may rest on.
  void describe() {
    if (delivery.subscriptions.size() == 1 && delivery.subscriptions[0]->share != nullptr && !packet_.dup())
      follow_share();
    if (equal_.differ || publication->cut || !is_own_broker(*publication->listener) || !session_.connection->connack)
      return;
    delivery.publication = publication.get();
    // A client registers the same will with each CONNECT.
    const bool is_unsent_will =
        publication->will && publication->will->state != Will::State::published && !delivery.was_expected;
    delivery.is_only_candidate = !equal_.several || is_unsent_will;
    delivery.first_candidate_row = equal_.first_row;
    delivery.will_may_be_due = publication->will && model_.awaiting_connack_.contains(publication->publisher);
    // A message with RETAIN may have been stored at any time.
    delivery.rests_on_frame = packet_.retain() && !delivery.was_expected
                                  ? 1
                                  : std::max<std::uint64_t>(1, std::min(rests_on_frame_, publication->published.frame));
    const RetainedMessage* retained =
        packet_.retain() && topic_ != nullptr ? model_.publications_.retained_at(listener_, *topic_) : nullptr;
    if (retained != nullptr && !retained->raced && !retained->current->optional && !retained->current->abandoned &&
        is_own_broker(*retained->current->listener)) {
      delivery.retained = retained->current.get();
    }
  }

  void follow_share() {
    const auto share = static_cast<std::uint32_t>(delivery.subscriptions[0]->share->key);
    const auto member = static_cast<std::uint32_t>(session_.client);
    if (publication->share_is_final) {
      delivery.changed_share_member = publication->share == share && publication->share_member != member;
      return;
    }
    publication->share = share;
    publication->share_member = member;
    publication->share_is_final = qos_ == 2;
  }

  BrokerModel& model_;
  Session& session_;
  DeliveryProgress& progress_;
  const Listener& listener_;
  Row& row_;
  const Packet& packet_;
  std::uint64_t content_;
  std::uint8_t qos_;
  Topic* topic_;
  EqualPublications equal_;
  std::uint64_t rests_on_frame_ = progress_.caught_up.frame;
};

Delivery BrokerModel::deliver(BrokerConnection& connection, Row& row, const PacketEvent& event) {
  const Packet& packet = *row.packet;
  row.message.kind = DeliveryKind::unpaired;
  Session* session = connection.session;
  if (session == nullptr && connection.displaced) {
    // It was on its way when the session moved to another connection.
    const auto moved = sessions_.find(connection.rare.get()->takeover.session);
    if (moved != sessions_.end()) moved->second->deliveries_unseen = {row.number, Uncertainty::capture_gap};
  }
  if (session == nullptr) {
    if (const PairingHistory::Entry* entry = history_.find(event.key.content))
      row.message = {entry->origin, DeliveryKind::live, entry->will};
    return {};
  }
  if (event.key.content == 0 || !packet.whole()) session->deliveries_unseen = {row.number, Uncertainty::capture_gap};
  if (event.key.content == 0) return {};

  UnfinishedMessage* unfinished = packet.packet_id ? &connection.unfinished[Side::server][*packet.packet_id] : nullptr;
  const bool is_resend =
      unfinished != nullptr && unfinished->content == event.key.content && (packet.dup() || !unfinished->doubtful);
  Matcher matcher(*this, *session, row, event.key);
  matcher.match(is_resend ? unfinished->publication : PublicationRef());
  if (is_resend) row.message.kind = DeliveryKind::repeated;
  if (unfinished != nullptr) {
    *unfinished = {matcher.publication, event.key.content, row.link(),
                   packet.qos() == 2 ? PacketType::pubrec : PacketType::puback};
  }
  return matcher.delivery;
}

}  // namespace mqttscope
