// Every diagnosis, with causes before their symptoms.
//
// DIAGNOSIS(enumerator, id, title)

// clang-format off
DIAGNOSIS(transport_mismatch, "transport-mismatch", "The two sides speak different protocols")
DIAGNOSIS(tls_handshake_failed, "tls-handshake-failed", "The TLS handshake failed")
DIAGNOSIS(framing_lost, "framing-lost", "The stream lost its framing")
DIAGNOSIS(stale_topic_alias, "stale-topic-alias", "A topic alias from an earlier connection")
DIAGNOSIS(closed_after_violation, "closed-after-violation", "Closed after a breach of the standard")
DIAGNOSIS(client_id_takeover, "client-id-takeover", "One client id on two connections")
DIAGNOSIS(slow_link, "slow-link", "The network or the reader is slow")
DIAGNOSIS(keep_alive_timeout, "keep-alive-timeout", "Keep-alive ran out")
DIAGNOSIS(split_packet_mishandled, "split-packet-mishandled", "A packet that was not alone in its segment was mishandled")
DIAGNOSIS(connection_refused, "connection-refused", "The connection was refused")
DIAGNOSIS(poison_message, "poison-message", "The same packet before each close")
DIAGNOSIS(closed_by_broker, "closed-by-broker", "The broker closed the connection")
DIAGNOSIS(unacknowledged_messages, "unacknowledged-messages", "Messages are not acknowledged")
DIAGNOSIS(reconnect_storm, "reconnect-storm", "Reconnecting again and again")
DIAGNOSIS(subscription_lost, "subscription-lost", "Subscriptions were lost in a reconnect")
DIAGNOSIS(subscription_refused, "subscription-refused", "A subscription was refused or lowered")
DIAGNOSIS(topic_near_miss, "topic-near-miss", "A filter just misses a topic")
DIAGNOSIS(message_not_delivered, "message-not-delivered", "Messages did not reach a subscriber")
DIAGNOSIS(standard_breach, "standard-breach", "A peer broke the standard")
DIAGNOSIS(will_fired, "will-fired", "A will was set off")
DIAGNOSIS(cleartext_credentials, "cleartext-credentials", "A password was sent in the clear")
DIAGNOSIS(tls_not_decrypted, "tls-not-decrypted", "A TLS connection could not be read")
// clang-format on
