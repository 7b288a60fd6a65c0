// What the model of the brokers knows about one packet, for the rules to judge.
#pragma once

#include "dissector/model/broker/session.h"

namespace mqttscope {

/// What the connection stage has worked out about a packet. With its row, it is all that the broker stage gets.
struct PacketEvent {
  MessageKey key{};                        ///< Of a PUBLISH.
  const FilterRequest* filters = nullptr;  ///< Of a new SUBSCRIBE or UNSUBSCRIBE, or of the one that is answered.
  const SessionTerms* terms = nullptr;     ///< For the first CONNECT and CONNACK, and a DISCONNECT.
  bool sound = false;                      ///< The packet breaks no rule by itself.
  bool late = false;                       ///< Later frames of other connections have come before it.
  bool in_place = false;                   ///< It is sound, not late, and may be sent at this point of its connection.
};

/// A request that takes the packet id of an exchange from an earlier connection.
struct InheritedExchange {
  bool is_same_message = false;
  PacketType awaits = PacketType::reserved;
  RowLink last_step;
  std::uint64_t overtaken_by_frame = 0;  ///< A later message that was sent again before this one.
};

/// The session that a client id had before its CONNACK.
struct PreviousSession {
  RowLink left;  ///< Nothing if the connection is open, or if its close was not seen.
  Nanos away = 0;
  bool has_connection = false;
  std::optional<std::uint32_t> expiry;
  std::optional<Uncertainty> doubt;  ///< Why something else may have happened to it since.
  const Listener* undecided_listener = nullptr;
};

/// A PUBLISH of the server. Its pointers last until the model's next call.
struct Delivery {
  const Session* session = nullptr;
  /// Those of the session that match the topic, and that the broker may deliver for or once did.
  std::span<StoredSubscription* const> subscriptions;
  /// Null unless it is known what the publisher sent: with which QoS, flags and properties.
  const Publication* publication = nullptr;
  const Publication* retained = nullptr;  ///< The topic's retained message, if the delivery has RETAIN.
  bool is_only_candidate = false;         ///< No other publication has the same topic and payload.
  std::uint64_t first_candidate_row = 0;  ///< Of the oldest that has.
  bool was_expected = false;
  bool is_resend = false;
  bool will_may_be_due = false;  ///< Its client is connecting again, which can end the session and so the delay.
  bool is_second_copy = false;   ///< The session has had more copies than were published.
  bool changed_share_member = false;
  RowLink overtaken_by;  ///< A later message of the same publisher, topic and QoS that came first.
  /// A publication that the capture does not show, from this frame on, could explain the delivery.
  std::uint64_t rests_on_frame = 0;
};

}  // namespace mqttscope
