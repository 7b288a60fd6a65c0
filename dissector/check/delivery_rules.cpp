// The rules on what a server delivers: held against the client's subscriptions, and against the publication.
#include <algorithm>

#include "dissector/base/text/escape.h"
#include "dissector/base/text/time_text.h"
#include "dissector/check/state_rules.h"
#include "dissector/mqtt/topic.h"

namespace mqttscope {
namespace {

constexpr Nanos expiry_slack = 2 * second;

Breach report_retained_empty(const Turn& turn) {
  return turn.report(Rule::retained_empty, in_first_byte(Field::retain),
                     "{} is delivered as retained with no payload; an empty message only erases",
                     quote(turn.row.topic));
}

class DeliveryCheck {
 public:
  DeliveryCheck(const Turn& turn, const Delivery& delivery)
      : turn_(turn),
        packet_(turn.packet),
        report_(turn.report),
        session_(*turn.connection.session),
        delivery_(delivery) {}

  /// False if there is a fault, which then explains any other.
  bool against_subscriptions() {
    const Match& match = *delivery_.view->match;
    if (packet_.properties.has(PropertyId::subscription_id) && !check_ids(match)) return false;
    if (match.count == 0) {
      if (turn_.once(Rule::delivery_unsubscribed)) report_unsubscribed();
      return false;
    }
    if (packet_.qos() > match.highest_qos_ever) {
      report_(Rule::delivery_above_grant, in_first_byte(Field::qos),
              "{} is delivered at QoS {}, but at most {} was granted for it", topic(), packet_.qos(),
              match.highest_qos_ever)
          .cite("", match.any_shared ? "4.8.2-3" : "")
          .unproven_if(session_.resumed);
      return false;
    }
    if (packet_.retain() && !match.ever_kept_retain && !check_retained(match)) return false;
    const bool queued_earlier = delivery_.message == nullptr
                                    ? session_.resumed
                                    : delivery_.message->link.row < match.settled_at && match.count > 1;
    if (match.active == match.count && match.all_have_ids &&
        match.ids_ever.size() == static_cast<std::size_t>(match.count) &&
        match.first_asked.row == match.last_asked.row && match.settled_at != Grant::unsettled && !queued_earlier &&
        !packet_.properties.has(PropertyId::subscription_id) && was_read(packet_.publish()->payload) &&
        turn_.once(Rule::subscription_id_missing)) {
      report_(Rule::subscription_id_missing, topic_place(),
              "{} is delivered without the Subscription Identifier {} that its subscription has", topic(),
              match.ids_ever.front());
      return false;
    }
    return true;
  }

  void against_publication() {
    const Message& message = *delivery_.message;
    if (message.will != WillState::no_will && !check_will(message)) return;
    if (packet_.qos() > message.qos) {
      report_(Rule::delivery_qos_wrong, in_first_byte(Field::qos),
              "{} is delivered at QoS {}, but was published at QoS {} (frame {})", topic(), packet_.qos(), message.qos,
              message.link.frame);
    } else if (packet_.retain() && !message.retain) {
      report_not_retained(message);
    } else if (delivery_.view != nullptr && !packet_.dup() && message.will != WillState::armed) {
      const Match& match = *delivery_.view->match;
      match.settled_at < message.link.row ? check_live(message, match) : check_stored(message, match);
    }
    if (packet_.version == Version::v5) {
      check_properties(message);
      check_expiry(message);
    }
  }

 private:
  std::string topic() const { return quote(turn_.row.topic); }
  Place topic_place() const { return publish_topic_place(packet_); }

  bool check_ids(const Match& match) {
    bool sound = true;
    packet_.properties.for_each([&](const Property& property) {
      const auto& known = match.ids_ever;
      if (!sound || property.info->id != PropertyId::subscription_id ||
          std::find(known.begin(), known.end(), property.number) != known.end())
        return;
      sound = false;
      const Grant* grant = session_.subscriptions.find_by_id(property.number);
      Breach breach = report_(Rule::subscription_id_wrong, place_of(packet_, property),
                              "{} is delivered with Subscription Identifier {}, {}", topic(), property.number,
                              grant == nullptr ? "which the client never gave"
                                               : "whose filter " + quote(grant->pattern) + " does not match");
      if (grant != nullptr)
        breach.cite("", topic_matches(grant->pattern, turn_.row.topic, false) ? "4.7.2-1" : "3.3.2-3");
      breach.unproven_if(session_.resumed);
    });
    return sound;
  }

  void report_unsubscribed() {
    bool only_by_dollar = false;
    session_.subscriptions.for_each([&](const Grant& grant) {
      only_by_dollar |= grant.active && topic_matches(grant.pattern, turn_.row.topic, false);
    });
    Breach breach = report_(Rule::delivery_unsubscribed, topic_place(), "{} is delivered, but {}", topic(),
                            only_by_dollar ? "a leading wildcard does not match a topic that starts with $"
                                           : "matches no filter that the client subscribed to");
    if (only_by_dollar) breach.cite("4.7.2-1", "4.7.2-1");
  }

  /// For RETAIN 1 where no subscription keeps the publisher's flag, so that it must be a stored message.
  bool check_retained(const Match& match) {
    if (!match.ever_wanted_retained) {
      report_(Rule::retained_unwanted, in_first_byte(Field::retain), "{} is delivered as retained, but {}", topic(),
              match.ever_shared ? "a shared subscription gets no retained messages"
                                : "its subscription has Retain Handling 2")
          .cite("", match.ever_shared ? "s4.8.2" : "")
          // The standard says this of shared subscriptions without a MUST.
          .unproven_if(session_.resumed || match.ever_shared);
      return false;
    }
    if (packet_.whole() && packet_.publish()->payload_size == 0) {
      report_retained_empty(turn_).unproven_if(session_.resumed && packet_.version == Version::v5);
      return false;
    }
    return true;
  }

  bool check_will(const Message& will) {
    const Nanos waited = turn_.row.frame->time - will.link.time;
    if (packet_.dup() ||
        (packet_.retain() && delivery_.view != nullptr && will.link.row < delivery_.view->match->last_asked.row)) {
      return will.will == WillState::due;
    }
    if (will.will == WillState::discarded) {
      report_(Rule::will_unexpected, topic_place(),
              "the will on {} is published, though its client left with DISCONNECT in frame {}", topic(),
              will.link.frame);
    } else if (will.will == WillState::cancelled_by_reconnect) {
      report_(Rule::will_unexpected, topic_place(),
              "the will on {} is published, though its client came back within the delay of {} s", topic(),
              will.will_delay)
          .cite("", "3.1.3-9");
    } else if (will.will == WillState::delayed && waited + expiry_slack < will.will_delay * second) {
      report_(Rule::will_unexpected, topic_place(),
              "the will on {} is published {} after the close in frame {}, but its delay is {} s", topic(),
              duration_text(waited), will.link.frame, will.will_delay)
          .cite("", "3.1.3-9");
    } else {
      return true;
    }
    return false;
  }

  void report_not_retained(const Message& message) {
    // The same bytes may have been retained before, and this be that copy.
    const Topic* known = delivery_.topic;
    if (known != nullptr && known->retained && known->retained->key.message == message.key.message) return;
    const bool will = message.will != WillState::no_will;
    const bool live = delivery_.view != nullptr && delivery_.view->match->settled_at < message.link.row && !will;
    Breach breach = report_(Rule::retain_flag_wrong, in_first_byte(Field::retain),
                            "{} is delivered with RETAIN 1, but was published with RETAIN 0 (frame {})", topic(),
                            message.link.frame);
    if (!live) breach.cite(will ? "3.1.2-16" : "3.3.1-12", will ? "3.1.2-14" : "3.3.1-8");
    if (live && delivery_.view->match->all_keep_retain) breach.cite("", "3.3.1-13");
  }

  /// The message was published after the last change of the subscriptions that match it.
  void check_live(const Message& message, const Match& match) {
    const std::uint64_t frame = message.link.frame;
    if (match.active == 0) {
      report_(Rule::delivery_after_unsubscribe, topic_place(),
              "{} is delivered, but was published (frame {}) after the client had unsubscribed", topic(), frame);
    } else if (match.all_no_local && message.publisher == session_.client_hash && message.will == WillState::no_will) {
      report_(Rule::no_local_ignored, topic_place(),
              "the client gets its own message on {} (frame {}), though it subscribed with No Local", topic(), frame);
    } else if (const int due = std::min<int>(message.qos, match.lowest_qos);
               packet_.qos() < due || packet_.qos() > match.highest_qos) {
      report_(Rule::delivery_qos_wrong, in_first_byte(Field::qos),
              "{} is delivered at QoS {}, but was published at {} (frame {}) and granted {}", topic(), packet_.qos(),
              message.qos, frame, match.highest_qos);
    } else if (packet_.retain() && !match.ever_kept_retain) {
      report_(Rule::retain_flag_wrong, in_first_byte(Field::retain),
              "{} is passed on live (frame {}) with RETAIN 1; for an existing subscription it must be 0", topic(),
              frame);
    } else if (!packet_.retain() && message.retain && match.all_keep_retain && packet_.version == Version::v5) {
      report_(
          Rule::retain_flag_wrong, in_first_byte(Field::retain),
          "{} is delivered with RETAIN 0, but was published with RETAIN 1 (frame {}) and Retain As Published is set",
          topic(), frame)
          .cite("", message.will != WillState::no_will ? "3.1.2-15" : "3.3.1-13");
    } else if (match.active == 1) {
      check_sequence(message, match);
    }
  }

  void check_sequence(const Message& message, const Match& match) {
    const TopicView& view = *delivery_.view;
    const std::uint64_t frame = message.link.frame;
    if (match.any_shared) {
      if (!message.share_closed || message.share != short_hash(match.share) ||
          message.share_member == session_.client_hash)
        return;
      report_(Rule::shared_message_reassigned, topic_place(),
              "the message of frame {} goes to a second member of the share {}, after the first {}", frame,
              quote(match.share), message.share_refused ? "refused it" : "was sent it at QoS 2")
          .cite("", message.share_refused ? "4.8.2-6" : "");
    } else if (view.published.row == message.link.row && message.will != WillState::no_will) {
      report_(Rule::will_unexpected, topic_place(), "the will on {} is published a second time", topic())
          .cite("3.1.2-10", "3.1.2-10");
    } else if (view.published.row == message.link.row && message.qos == 2) {
      report_(Rule::message_duplicated, topic_place(), "the QoS 2 message of frame {} is delivered a second time",
              frame);
    } else if (view.published.row > message.link.row && view.publisher == message.publisher &&
               view.qos == message.qos && message.will == WillState::no_will && view.published.row > match.settled_at) {
      report_(Rule::message_reordered, topic_place(),
              "the message of frame {} is delivered after the later one of frame {}, from the same publisher on {}",
              frame, view.published.frame, topic());
    } else if (message.size > session_.size_limit && message.link.row > session_.limited_from &&
               message.link.row < session_.limited_until) {
      report_(Rule::oversized_message_kept, topic_place(),
              "the message of frame {} is delivered now, but had to be dropped as above the Maximum Packet Size of {}",
              frame, session_.size_limit);
    }
  }

  /// The message is older than the last change of the subscriptions.
  void check_stored(const Message& message, const Match& match) {
    const std::uint64_t frame = message.link.frame;
    if (!packet_.retain()) {
      if (!message.retain || session_.resumed || message.will != WillState::no_will ||
          !message.settled_before(match.first_asked))
        return;
      report_(Rule::retain_flag_wrong, in_first_byte(Field::retain),
              "the stored message on {} (frame {}) is delivered to a new subscription with RETAIN 0; it must be 1",
              topic(), frame)
          .cite("3.3.1-8", "s3.3.1.3");
      return;
    }
    // With several requests, this may answer any of them, or be an older live message.
    if (match.count > 1) return;
    if (!match.wants_retained && !match.ever_kept_retain && delivery_.view->published.row == message.link.row &&
        delivery_.view->delivered_row < match.last_asked.row) {
      report_(Rule::retained_unwanted, in_first_byte(Field::retain),
              "the retained message on {} is delivered again, though Retain Handling asks for none now", topic())
          .cite("", "3.3.1-10")
          .unproven_if(true);
      return;
    }
    const Message* newer =
        delivery_.topic != nullptr && delivery_.topic->retained ? &*delivery_.topic->retained : nullptr;
    if (newer == nullptr || newer->ambiguous || newer->link.row <= message.link.row ||
        !newer->settled_before(match.first_asked))
      return;
    const std::string_view replaced = newer->qos == 0 ? "3.3.1-7" : "3.3.1-6";
    report_(Rule::retained_stale, topic_place(),
            "the retained message of frame {} is delivered, but was {} in frame {}", frame,
            newer->empty ? "erased" : "replaced", newer->link.frame)
        .cite(newer->empty ? "3.3.1-10" : replaced, newer->empty ? "3.3.1-6" : "3.3.1-5");
  }

  void check_properties(const Message& message) {
    const PropertyDigest& sent = message.properties;
    const PropertyDigest got = packet_.properties.present != 0 ? PropertyDigest(packet_.properties) : PropertyDigest();
    const auto changed = [&](bool differs, PropertyId id, std::string_view statement,
                             std::string_view how = "is not as") {
      if (!differs) return;
      report_(Rule::property_not_forwarded, place_of(packet_, id), "on {}, {} {} it was published in frame {}", topic(),
              info_of(id).title, how, message.link.frame)
          .cite("", statement);
    };
    changed(sent.payload_format != got.payload_format, PropertyId::payload_format, "3.3.2-4");
    changed(sent.response_topic != got.response_topic, PropertyId::response_topic, "3.3.2-15");
    changed(sent.correlation_data != got.correlation_data, PropertyId::correlation_data, "3.3.2-16");
    changed(sent.content_type != got.content_type, PropertyId::content_type, "3.3.2-20");
    // Servers may add some of their own.
    if (sent.user_properties == got.user_properties || got.user_property_count > sent.user_property_count) return;
    const bool reordered = sent.user_properties_in_any_order == got.user_properties_in_any_order;
    changed(!reordered, PropertyId::user_property, "3.3.2-17");
    changed(reordered, PropertyId::user_property, message.will != WillState::no_will ? "3.1.3-10" : "3.3.2-18",
            "is not in the order in which");
  }

  void check_expiry(const Message& message) {
    if (message.expiry == Message::never_expires || packet_.dup()) return;
    const Nanos held =
        message.will == WillState::no_will ? std::max<Nanos>(0, turn_.row.frame->time - message.link.time) : 0;
    const Nanos left = message.expiry * second - held;
    const std::optional<Property> passed_on = packet_.properties.find(PropertyId::message_expiry);
    const Place place = place_of(packet_, PropertyId::message_expiry);
    if (left < -expiry_slack) {
      report_(Rule::message_expiry_wrong, place,
              "the message of frame {} is delivered after {}, but expired after {} s", message.link.frame,
              duration_text(held), message.expiry)
          .cite("", "3.3.2-5");
    } else if (!passed_on || passed_on->number > message.expiry || passed_on->number * second > left + expiry_slack) {
      report_(Rule::message_expiry_wrong, place,
              "the message of frame {} had {} s to live and was held for {}, but is delivered with {}",
              message.link.frame, message.expiry, duration_text(held),
              passed_on ? fmt::format("{} s", passed_on->number) : "no Message Expiry Interval");
    }
  }

  const Turn& turn_;
  const Packet& packet_;
  Reporter& report_;
  const Session& session_;
  const Delivery& delivery_;
};

}  // namespace

void check_delivery(const Turn& turn, const Delivery& delivery) {
  const Packet& packet = turn.packet;
  if (delivery.view == nullptr && !turn.connection.hello.bridge && packet.version == Version::v311 && packet.retain() &&
      packet.whole() && packet.publish()->payload_size == 0) {
    report_retained_empty(turn).unproven_if(!turn.connection.hello.known);
    return;
  }
  if (!turn.connection.session) return;
  DeliveryCheck check(turn, delivery);
  if (delivery.view != nullptr && !check.against_subscriptions()) return;
  if (delivery.message != nullptr) check.against_publication();
}

}  // namespace mqttscope
