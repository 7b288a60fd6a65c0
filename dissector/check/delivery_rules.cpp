// The rules on what a server delivers: held against the client's subscriptions, and against the publication.
#include <algorithm>

#include "dissector/base/text/escape.h"
#include "dissector/base/text/time_text.h"
#include "dissector/check/broker_rules.h"
#include "dissector/mqtt/topic.h"

namespace mqttscope {
namespace {

/// Brokers count expiry and the delay of a will in whole seconds.
constexpr Nanos timer_slack = 2 * second;

/// What the subscriptions that match a delivery have in common.
struct MatchSummary {
  int active = 0;
  int lowest_qos = 2;  ///< These two are of the active ones.
  int highest_qos = 0;
  int highest_qos_ever = -1;
  bool ever_kept_retain = false;
  bool all_keep_retain = true;
  bool ever_wanted_retained = false;
  bool wants_retained = false;
  bool all_no_local = true;
  bool any_shared = false;
  bool all_have_one_id = true;
  /// A message that was published after this row is served by the active ones alone.
  std::uint64_t settled_at = 0;
  RowLink first_asked;
  RowLink last_asked;

  explicit MatchSummary(std::span<StoredSubscription* const> subscriptions) {
    for (const StoredSubscription* subscription : subscriptions) add(*subscription);
  }

  void add(const StoredSubscription& subscription) {
    const bool is_changing = subscription.open_requests > 0;
    // Until the answer, the server may already deliver at what was asked for.
    highest_qos_ever = std::max<int>(highest_qos_ever, is_changing ? 2 : subscription.highest_qos_ever);
    ever_kept_retain |= subscription.ever_kept_retain;
    ever_wanted_retained |= subscription.ever_wanted_retained;
    wants_retained |= subscription.wants_retained;
    any_shared |= subscription.shared();
    all_have_one_id &= subscription.active() && subscription.id != 0 && subscription.earlier_ids.empty();
    settled_at = std::max(settled_at, is_changing ? StoredSubscription::unsettled : subscription.settled_at);
    if (!first_asked || subscription.first_asked.row < first_asked.row) first_asked = subscription.first_asked;
    if (subscription.last_asked.row >= last_asked.row) last_asked = subscription.last_asked;
    if (!subscription.active()) return;
    ++active;
    lowest_qos = std::min<int>(lowest_qos, subscription.qos);
    highest_qos = std::max<int>(highest_qos, subscription.qos);
    all_keep_retain &= subscription.request().retain_as_published();
    all_no_local &= subscription.request().no_local();
  }
};

class DeliveryCheck {
 public:
  DeliveryCheck(const BrokerContext& context, const Delivery& delivery)
      : context_(context),
        packet_(context.packet),
        report_(context.report),
        session_(*delivery.session),
        delivery_(delivery),
        match_(delivery.subscriptions) {}

  bool against_subscriptions() {
    if (!session_.subscriptions_known) return check_without_subscriptions();
    if (packet_.properties.has(PropertyId::subscription_id) && !check_ids()) return false;
    if (delivery_.subscriptions.empty()) {
      if (context_.once(Rule::delivery_unsubscribed)) report_unsubscribed();
      return false;
    }
    if (packet_.qos() > match_.highest_qos_ever) {
      report_(Rule::delivery_above_grant, in_first_byte(Field::qos),
              "{} is delivered at QoS {}, but at most {} was granted for it", topic(), packet_.qos(),
              match_.highest_qos_ever)
          .cite("", match_.any_shared ? "4.8.2-3" : "")
          .unproven_if(session_.resumed);
      return false;
    }
    if (packet_.retain() && !match_.ever_kept_retain && !check_retained()) return false;
    if (!lacks_its_id() || !context_.once(Rule::subscription_id_missing)) return true;
    report_(Rule::subscription_id_missing, topic_place(),
            "{} is delivered without the Subscription Identifier {} that its subscription has", topic(),
            delivery_.subscriptions[0]->id);
    return false;
  }

  void against_publication(Nanos now) {
    const Publication& message = *delivery_.publication;
    if (message.will && !check_will(message, now)) return;
    if (packet_.qos() > message.qos) {
      report_(Rule::delivery_qos_wrong, in_first_byte(Field::qos),
              "{} is delivered at QoS {}, but was published at QoS {} (frame {})", topic(), packet_.qos(), message.qos,
              message.origin.frame);
    } else if (packet_.retain() && !message.retain) {
      report_not_retained(message);
    } else if (session_.subscriptions_known && !is_resend() &&
               (!message.will || message.will->state == Will::State::published)) {
      is_live(message) ? check_live(message) : check_stored(message);
    }
    if (packet_.version == Version::v5) {
      check_properties(message);
      if (delivery_.is_only_candidate) check_expiry(message, now);
    }
  }

  void as_if_subscriptions_were_known() {
    const Publication& message = *delivery_.publication;
    if (!is_resend() && !message.will && is_live(message)) check_live(message);
  }

 private:
  std::string topic() const { return quote(context_.row.topic); }
  Place topic_place() const { return publish_topic_place(packet_); }
  bool is_empty() const { return packet_.whole() && packet_.publish()->payload_size == 0; }
  bool is_resend() const { return packet_.dup() || delivery_.is_resend; }
  /// Whether every publication that it could pass on came after the last change of the subscriptions that match it.
  bool is_live(const Publication& message) const {
    return match_.settled_at < (message.will ? message.published.row : delivery_.first_candidate_row);
  }

  Breach report_retained_empty() {
    return report_(Rule::retained_empty, in_first_byte(Field::retain),
                   "{} is delivered as retained with no payload; an empty message only erases", topic());
  }

  bool check_without_subscriptions() {
    const SessionTerms& terms = context_.connection.terms;
    // Only in 3.1.1 can no subscription keep the publisher's flag.
    if (terms.bridge || packet_.version != Version::v311 || !packet_.retain() || !is_empty()) return true;
    report_retained_empty().unproven_if(!terms.known);
    return false;
  }

  bool lacks_its_id() const {
    if (!match_.all_have_one_id || packet_.properties.has(PropertyId::subscription_id) ||
        !was_read(packet_.publish()->payload))
      return false;
    const bool may_be_queued_earlier = delivery_.publication == nullptr
                                           ? session_.resumed
                                           : !is_live(*delivery_.publication) && delivery_.subscriptions.size() > 1;
    return match_.first_asked.row == match_.last_asked.row && match_.settled_at != StoredSubscription::unsettled &&
           !may_be_queued_earlier;
  }

  bool check_ids() {
    bool sound = true;
    packet_.properties.for_each([&](const Property& property) {
      const auto had_it = [&](const StoredSubscription* subscription) { return subscription->had_id(property.number); };
      if (!sound || property.info->id != PropertyId::subscription_id ||
          std::ranges::any_of(delivery_.subscriptions, had_it))
        return;
      sound = false;
      const StoredSubscription* owner = nullptr;
      // Looking through all subscriptions for each packet could take very long.
      if (context_.once(Rule::subscription_id_wrong) || session_.subscriptions.size() <= 256) {
        session_.for_each_subscription([&](const StoredSubscription& one) {
          if (had_it(&one) && (owner == nullptr || one.number < owner->number)) owner = &one;
        });
      } else {
        report_(Rule::subscription_id_wrong, place_of(packet_, property),
                "{} is delivered with Subscription Identifier {}, which no matching filter has", topic(),
                property.number)
            .unproven_if(session_.resumed);
        return;
      }
      Breach breach = report_(Rule::subscription_id_wrong, place_of(packet_, property),
                              "{} is delivered with Subscription Identifier {}, {}", topic(), property.number,
                              owner == nullptr ? phrase("which the client never gave")
                                               : phrase("whose filter {} does not match", quote(owner->pattern())));
      if (owner != nullptr)
        breach.cite("", topic_matches(owner->pattern(), context_.row.topic, false) ? "4.7.2-1" : "3.3.2-3");
      breach.unproven_if(session_.resumed);
    });
    return sound;
  }

  void report_unsubscribed() {
    bool only_by_dollar = false;
    session_.for_each_subscription([&](const StoredSubscription& subscription) {
      only_by_dollar |= subscription.active() && topic_matches(subscription.pattern(), context_.row.topic, false);
    });
    Breach breach = report_(Rule::delivery_unsubscribed, topic_place(), "{} is delivered, but {}", topic(),
                            only_by_dollar ? phrase("a leading wildcard does not match a topic that starts with $")
                                           : phrase("matches no filter that the client subscribed to"));
    if (only_by_dollar) breach.cite("4.7.2-1", "4.7.2-1");
  }

  /// For RETAIN 1 where no subscription keeps the publisher's flag, so that it must be a stored message.
  bool check_retained() {
    if (!match_.ever_wanted_retained) {
      report_(Rule::retained_unwanted, in_first_byte(Field::retain), "{} is delivered as retained, but {}", topic(),
              match_.any_shared ? phrase("a shared subscription gets no retained messages")
                                : phrase("its subscription has Retain Handling 2"))
          .cite("", match_.any_shared ? "s4.8.2" : "")
          // The standard says this of shared subscriptions without a MUST.
          .unproven_if(session_.resumed || match_.any_shared);
      return false;
    }
    if (!is_empty()) return true;
    report_retained_empty().unproven_if(session_.resumed && packet_.version == Version::v5);
    return false;
  }

  bool check_will(const Publication& message, Nanos now) {
    const Will& will = *message.will;
    if (will.state == Will::State::published || will.state == Will::State::registered) return true;
    // A retained will may be an earlier one with the same payload.
    if (is_resend() || packet_.retain() || !delivery_.is_only_candidate) return false;
    const Nanos waited = now - will.connection_end.time;
    if (will.state == Will::State::discarded) {
      report_(Rule::will_unexpected, topic_place(),
              "the will on {} is published, though its client left with DISCONNECT in frame {}", topic(),
              will.connection_end.frame);
    } else if (will.state == Will::State::cancelled) {
      report_(Rule::will_unexpected, topic_place(),
              "the will on {} is published, though its client came back within the delay of {} s", topic(), will.delay)
          .cite("", "3.1.3-9");
    } else if (waited + timer_slack < will.delay * second && !delivery_.will_may_be_due) {
      report_(Rule::will_unexpected, topic_place(),
              "the will on {} is published {} after the close in frame {}, but its delay is {} s", topic(),
              duration_text(waited), will.connection_end.frame, will.delay)
          .cite("", "3.1.3-9");
    } else {
      return true;
    }
    return false;
  }

  void report_not_retained(const Publication& message) {
    const bool live = session_.subscriptions_known && is_live(message) && !message.will;
    // The same bytes may have been retained before the capture began, and this be that copy.
    if (live && !delivery_.was_expected) return;
    Breach breach = report_(Rule::retain_flag_wrong, in_first_byte(Field::retain),
                            "{} is delivered with RETAIN 1, but was published with RETAIN 0 (frame {})", topic(),
                            message.origin.frame);
    if (!live) breach.cite(message.will ? "3.1.2-16" : "3.3.1-12", message.will ? "3.1.2-14" : "3.3.1-8");
    if (live && match_.all_keep_retain) breach.cite("", "3.3.1-13");
  }

  void check_live(const Publication& message) {
    const std::uint64_t frame = message.origin.frame;
    if (match_.active == 0) {
      report_(Rule::delivery_after_unsubscribe, topic_place(),
              "{} is delivered, but was published (frame {}) after the client had unsubscribed", topic(), frame);
    } else if (match_.all_no_local && message.publisher == session_.client && !message.will) {
      report_(Rule::no_local_ignored, topic_place(),
              "the client gets its own message on {} (frame {}), though it subscribed with No Local", topic(), frame);
    } else if (const int due = std::min<int>(message.qos, match_.lowest_qos);
               packet_.qos() < due || packet_.qos() > match_.highest_qos) {
      report_(Rule::delivery_qos_wrong, in_first_byte(Field::qos),
              "{} is delivered at QoS {}, but was published at {} (frame {}) and granted {}", topic(), packet_.qos(),
              message.qos, frame, match_.highest_qos);
    } else if (packet_.retain() && !match_.ever_kept_retain) {
      if (!delivery_.was_expected) return;
      report_(Rule::retain_flag_wrong, in_first_byte(Field::retain),
              "{} is passed on live (frame {}) with RETAIN 1; for an existing subscription it must be 0", topic(),
              frame);
    } else if (!packet_.retain() && message.retain && match_.all_keep_retain && packet_.version == Version::v5) {
      report_(
          Rule::retain_flag_wrong, in_first_byte(Field::retain),
          "{} is delivered with RETAIN 0, but was published with RETAIN 1 (frame {}) and Retain As Published is set",
          topic(), frame)
          .cite("", message.will ? "3.1.2-15" : "3.3.1-13");
    } else if (match_.active == 1) {
      check_sequence(message);
    }
  }

  void check_sequence(const Publication& message) {
    const std::uint64_t frame = message.origin.frame;
    if (match_.any_shared) {
      if (!delivery_.changed_share_member || !delivery_.is_only_candidate) return;
      report_(Rule::shared_message_reassigned, topic_place(),
              "the message of frame {} goes to a second member of the share {}, after the first {}", frame,
              quote(parse_shared(delivery_.subscriptions[0]->filter).value_or(SharedFilter()).name),
              message.share_refused ? phrase("refused it") : phrase("was sent it at QoS 2"))
          .cite("", message.share_refused ? "4.8.2-6" : "");
    } else if (delivery_.is_second_copy && message.will) {
      if (!delivery_.is_only_candidate) return;
      report_(Rule::will_unexpected, topic_place(), "the will on {} is published a second time", topic())
          .cite("3.1.2-10", "3.1.2-10");
    } else if (delivery_.is_second_copy && message.qos == 2) {
      report_(Rule::message_duplicated, topic_place(), "the QoS 2 message of frame {} is delivered a second time",
              frame);
    } else if (delivery_.overtaken_by) {
      report_reordered(message);
    } else if (message.size > session_.previous_packet_limit && delivery_.first_candidate_row > session_.limited_from &&
               message.published.row < session_.limited_until) {
      report_(Rule::oversized_message_kept, topic_place(),
              "the message of frame {} is delivered now, but had to be dropped as above the Maximum Packet Size of {}",
              frame, session_.previous_packet_limit);
    }
  }

  void report_reordered(const Publication& message) {
    report_(Rule::message_reordered, topic_place(),
            "the message of frame {} is delivered after the later one of frame {}, from the same publisher on {}",
            message.origin.frame, delivery_.overtaken_by.frame, topic());
  }

  /// The message may be older than the last change of the subscriptions.
  void check_stored(const Publication& message) {
    const std::uint64_t frame = message.origin.frame;
    if (!packet_.retain()) {
      if (delivery_.overtaken_by) return report_reordered(message);
      if (!message.retain || session_.resumed || message.will || !delivery_.is_only_candidate ||
          !message.settled_before(match_.first_asked))
        return;
      report_(Rule::retain_flag_wrong, in_first_byte(Field::retain),
              "the stored message on {} (frame {}) is delivered to a new subscription with RETAIN 0; it must be 1",
              topic(), frame)
          .cite("3.3.1-8", "s3.3.1.3");
      return;
    }
    // With several filters, this may answer any of their requests, or be an older live message.
    if (delivery_.subscriptions.size() > 1 || delivery_.was_expected) return;
    const Publication* current = delivery_.retained;
    if (current == &message && !match_.wants_retained && !match_.ever_kept_retain &&
        message.settled_before(match_.first_asked)) {
      report_(Rule::retained_unwanted, in_first_byte(Field::retain),
              "the retained message on {} is delivered again, though Retain Handling asks for none now", topic())
          .cite("", "3.3.1-10")
          .unproven_if(true);
    } else if (current != nullptr && current->content != message.content &&
               current->published.row > message.published.row && current->settled_before(match_.first_asked)) {
      const std::string_view replaced = current->qos == 0 ? "3.3.1-7" : "3.3.1-6";
      report_(Rule::retained_stale, topic_place(),
              "the retained message of frame {} is delivered, but was {} in frame {}", frame,
              current->empty ? phrase("erased") : phrase("replaced"), current->published.frame)
          .cite(current->empty ? "3.3.1-10" : replaced, current->empty ? "3.3.1-6" : "3.3.1-5");
    }
  }

  void check_properties(const Publication& message) {
    const PropertyDigest& sent = message.properties;
    const PropertyDigest got = packet_.properties.present != 0 ? PropertyDigest(packet_.properties) : PropertyDigest();
    const auto changed = [&](bool differs, PropertyId id, std::string_view statement) {
      if (!differs) return;
      report_(Rule::property_not_forwarded, place_of(packet_, id), "on {}, {} is not as it was published in frame {}",
              topic(), info_of(id).title, message.origin.frame)
          .cite("", statement);
    };
    changed(sent.payload_format != got.payload_format, PropertyId::payload_format, "3.3.2-4");
    changed(sent.response_topic != got.response_topic, PropertyId::response_topic, "3.3.2-15");
    changed(sent.correlation_data != got.correlation_data, PropertyId::correlation_data, "3.3.2-16");
    changed(sent.content_type != got.content_type, PropertyId::content_type, "3.3.2-20");
    // Servers may add some of their own.
    if (sent.user_properties == got.user_properties || got.user_property_count > sent.user_property_count) return;
    const bool reordered = sent.user_properties_in_any_order == got.user_properties_in_any_order;
    if (!reordered) return changed(true, PropertyId::user_property, "3.3.2-17");
    report_(Rule::property_not_forwarded, place_of(packet_, PropertyId::user_property),
            "on {}, User Property is not in the order in which it was published in frame {}", topic(),
            message.origin.frame)
        .cite("", message.will ? "3.1.3-10" : "3.3.2-18");
  }

  void check_expiry(const Publication& message, Nanos now) {
    if (message.expiry == Publication::never_expires || is_resend()) return;
    // A server may count from the PUBREL of a QoS 2 message.
    const bool is_unreleased = message.qos == 2 && !message.accepted();
    const Nanos since = message.qos == 2 ? message.accepted_time : message.published.time;
    const Nanos held = message.will || is_unreleased ? 0 : now - since;
    const Nanos left = message.expiry * second - held;
    const std::optional<Property> passed_on = packet_.properties.find(PropertyId::message_expiry);
    const Place place = place_of(packet_, PropertyId::message_expiry);
    if (left < -timer_slack) {
      report_(Rule::message_expiry_wrong, place,
              "the message of frame {} is delivered after {}, but expired after {} s", message.origin.frame,
              duration_text(held), message.expiry)
          .cite("", "3.3.2-5");
    } else if (!passed_on || passed_on->number > message.expiry || passed_on->number * second > left + timer_slack) {
      report_(Rule::message_expiry_wrong, place,
              "the message of frame {} had {} s to live and was held for {}, but is delivered with {}",
              message.origin.frame, message.expiry, duration_text(held),
              passed_on ? phrase("{} s", passed_on->number) : phrase("no Message Expiry Interval"));
    }
  }

  const BrokerContext& context_;
  const Packet& packet_;
  Reporter& report_;
  const Session& session_;
  const Delivery& delivery_;
  const MatchSummary match_;
};

}  // namespace

std::size_t check_delivery(const BrokerContext& context, const Delivery& delivery, Nanos now) {
  DeliveryCheck check(context, delivery);
  if (!check.against_subscriptions() || delivery.publication == nullptr) return 0;
  const std::size_t earlier = context.report.findings().size();
  check.against_publication(now);
  return context.report.findings().size() - earlier;
}

bool is_wrong_for_known_subscriptions(const BrokerContext& context, const Delivery& delivery) {
  if (delivery.session->subscriptions_known || delivery.publication == nullptr || delivery.subscriptions.empty())
    return false;
  DeliveryCheck(context, delivery).as_if_subscriptions_were_known();
  return !std::exchange(context.report.findings(), {}).empty();
}

}  // namespace mqttscope
