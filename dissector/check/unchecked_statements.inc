// The statements that no rule checks, and why. With those that rule_list.inc cites, they are all that the standards
// number.
//
// UNCHECKED(number in 3.1.1, number in 5.0, reason)

// clang-format off
UNCHECKED("2.3.1-5", "", "An id written into a QoS 0 PUBLISH cannot be told from the first two bytes of its payload")
UNCHECKED("", "2.2.1-2", "An id written into a QoS 0 PUBLISH reads as Property Length and what follows it; if that does not parse, packet-malformed or property-unknown is reported")
UNCHECKED("", "3.1.2-6", "Opening a session puts nothing on the wire; session-lost and session-present-unexpected check what a later CONNACK says of it")
UNCHECKED("", "3.1.2-7", "Storing a will puts nothing on the wire; will-missing checks that it is published")
UNCHECKED("3.1.3-1", "3.1.3-1", "The strings of CONNECT have no tags, so two that changed places read as two other values")
UNCHECKED("3.1.3-2", "3.1.3-2", "How a peer looks up its sessions is private to it; session-lost and takeover-ignored check the outcome")
UNCHECKED("3.1.3-6", "", "No packet of 3.1.1 reveals the id that a server makes up for a client")
UNCHECKED("3.3.5-2", "", "No packet of 3.1.1 says that a PUBLISH was denied; request-unanswered checks that some answer comes")
UNCHECKED("", "3.3.4-8", "A capture shows when a client sent a packet, but not since when it had wanted to; request-unanswered checks the answers that it owes")
UNCHECKED("", "3.3.4-10", "A capture shows when a server sent a packet, but not since when it had wanted to; request-unanswered checks the answers that it owes")
UNCHECKED("3.8.3-2", "", "It binds only servers that lack wildcards, and a 3.1.1 server has no way to say that it is one")
UNCHECKED("4.1.0-1", "", "A session whose state is dropped has thereby ended, which is allowed; session-lost and resend-missing check the signs")
UNCHECKED("4.1.0-2", "", "3.1.1 has no code with which a connected peer would admit that its session is gone")
UNCHECKED("", "4.2.0-1", "It asks for an ability, and each TCP connection in a capture shows that both peers have it")
UNCHECKED("", "4.3.3-7", "A sender that gives up on a QoS 2 message does not say whether expiry was why; request-unanswered and resend-missing report the giving up")
UNCHECKED("", "4.3.3-13", "A receiver that breaks off a QoS 2 exchange does not say whether expiry was why; request-unanswered reports the missing step")
UNCHECKED("4.6.0-5", "4.6.0-6", "It sets a default for the server's configuration, which is not on the wire; message-reordered checks the order itself")
UNCHECKED("4.7.3-3", "4.7.3-3", "A topic's length is written in two bytes, so one that is too long cannot be sent as such")
UNCHECKED("4.8.0-2", "", "Trouble inside a receiver, such as a full buffer, leaves no trace in its packets")
UNCHECKED("6.0.0-2", "6.0.0-2", "A receiver that trips over a packet split between WebSocket frames does not say that this was the cause; the diagnosis split-packet-mishandled reports the signs")
UNCHECKED("7.0.0-1", "", "It adds no duty of its own: on each connection, a bridge is judged in the role that it has there")
UNCHECKED("7.0.0-2", "", "It concerns all possible peers, and a capture shows only those that were met")
UNCHECKED("7.1.1-1", "", "It asks for an ability, and each TCP connection in a capture shows that the server has it")
UNCHECKED("7.1.2-1", "", "It asks for an ability, and each TCP connection in a capture shows that the client has it")
// clang-format on
