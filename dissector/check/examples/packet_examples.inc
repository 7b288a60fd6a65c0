// Examples for the rules that one packet can break, in the language of script.h.
//
// EXAMPLE(rule, side at fault, script)

// clang-format off
EXAMPLE(packet_type_reserved, client, R"(
  a connects
- a> hex 00 00
+ a> PINGREQ)")
EXAMPLE(header_flags, client, R"(
  a connects
- a> SUBSCRIBE flags=0 filter=t
+ a> SUBSCRIBE filter=t)")
EXAMPLE(wrong_direction, server, R"(
  a connects
- a< PINGREQ
+ a> PINGREQ)")
EXAMPLE(varint_too_long, client, R"(
  a connects
- a> hex 30 ff ff ff ff 01
+ a> PUBLISH topic=t)")
EXAMPLE(varint_not_minimal, client, R"(
  a connects
- a> PINGREQ remaining_length_hex=8000
+ a> PINGREQ)")
EXAMPLE(packet_malformed, client, R"(
  a connects
- a> hex 30 04 00 09 74 00
+ a> hex 30 04 00 01 74 00)")
EXAMPLE(surplus_bytes, client, R"(
  a connects
- a> PINGREQ extra_hex=00
+ a> PINGREQ)")
EXAMPLE(framing_lost, client, R"(
  a connects
- 3: a> PUBLISH topic=t payload=21\xc2\xb0\x0a\x0d remaining_length=7
- 5: a> PUBLISH topic=t payload=21\xc2\xb0\x0a\x0d remaining_length=8
+ a> PUBLISH topic=t payload=21\xc2\xb0\x0a\x0d
  a> PINGREQ; a> PUBLISH topic=t payload=22)")
EXAMPLE(string_not_utf8, client, R"(
  a connects
- a> PUBLISH topic=caf\xe9
+ a> PUBLISH topic=caf\xc3\xa9)")
EXAMPLE(string_has_null, client, R"(
  a connects
- a> PUBLISH topic=t\x00
+ a> PUBLISH topic=t payload=\x00)")
EXAMPLE(string_has_control, client, R"(
  a connects
- a> PUBLISH topic=t\x0a
+ a> PUBLISH topic=t\x20)")
EXAMPLE(topic_has_wildcard, client, R"(
  a connects
- a> PUBLISH topic=room/+
+ a> PUBLISH topic=room/1)")
EXAMPLE(topic_empty, client, R"(
  a connects
- a> PUBLISH topic= payload=hi
+ a> PUBLISH topic=/ payload=hi)")
EXAMPLE(filter_hash_misplaced, client, R"(
  a connects
- a> SUBSCRIBE filter=room#
+ a> SUBSCRIBE filter=room/#)")
EXAMPLE(filter_plus_misplaced, client, R"(
  a connects
- a> SUBSCRIBE filter=room+/heat
+ a> SUBSCRIBE filter=room/+/heat)")
EXAMPLE(share_name_empty, client, R"(
  a connects
- a> SUBSCRIBE filter=$share//t
+ a> SUBSCRIBE filter=$share/g/t)")
EXAMPLE(share_malformed, client, R"(
  a connects
- a> SUBSCRIBE filter=$share/g
+ a> SUBSCRIBE filter=$share/g/t)")
EXAMPLE(no_local_on_shared, client, R"(
  a connects
- a> SUBSCRIBE filter=$share/g/t no_local
+ a> SUBSCRIBE filter=t no_local)")
EXAMPLE(publish_qos_3, client, R"(
  a connects
- a> PUBLISH qos=3 id=1 topic=t
+ a> PUBLISH qos=2 id=1 topic=t)")
EXAMPLE(dup_at_qos_0, client, R"(
  a connects
- a> PUBLISH topic=t dup
+ a> PUBLISH topic=t)")
EXAMPLE(packet_id_zero, client, R"(
  a connects
- a> PUBLISH qos=1 id=0 topic=t
+ a> PUBLISH qos=1 id=1 topic=t)")
EXAMPLE(payload_not_utf8, client, R"(
  a connects
- a> PUBLISH topic=t payload_format=1 payload=\xff
+ a> PUBLISH topic=t payload_format=0 payload=\xff)")
EXAMPLE(protocol_name, client, R"(
- a> CONNECT protocol_name=mqtt
+ a> CONNECT)")
EXAMPLE(protocol_level_unknown, client, R"(
- a> CONNECT level=6
+ a> CONNECT)")
EXAMPLE(connect_reserved_flag, client, R"(
- a> CONNECT connect_flags=0x03
+ a> CONNECT connect_flags=0x02)")
EXAMPLE(will_qos_3, client, R"(
- a> CONNECT will_topic=w will_qos=3
+ a> CONNECT will_topic=w will_qos=2)")
EXAMPLE(will_qos_without_will, client, R"(
- a> CONNECT will_qos=1
+ a> CONNECT will_qos=1 will_topic=w)")
EXAMPLE(will_retain_without_will, client, R"(
- a> CONNECT will_retain
+ a> CONNECT will_retain will_topic=w)")
EXAMPLE(password_without_username, client, R"(
- a> CONNECT password=p
+ a> CONNECT username=u password=p)")
EXAMPLE(connect_field_missing, client, R"(
- a> CONNECT connect_flags=0x06
+ a> CONNECT connect_flags=0x06 will_topic=w)")
EXAMPLE(empty_client_id_needs_clean, client, R"(
- a> CONNECT client_id= clean=0
+ a> CONNECT client_id= clean=1)")
EXAMPLE(client_id_length, client, R"(
- a> CONNECT client_id=abcdefghijklmnopqrstuvwx
+ a> CONNECT client_id=abcdefghijklmnopqrstuvw)")
EXAMPLE(client_id_unportable, client, R"(
- a> CONNECT client_id=pump-7
+ a> CONNECT client_id=pump7)")
EXAMPLE(connack_reserved_flags, server, R"(
  a> CONNECT
- a< CONNACK connack_flags=0x02
+ a< CONNACK)")
EXAMPLE(session_present_on_refusal, server, R"(
  a> CONNECT clean=0
- 3: a< CONNACK code=5 session_present; - 5: a< CONNACK code=0x87 session_present
+ 3: a< CONNACK code=5; + 5: a< CONNACK code=0x87)")
EXAMPLE(code_undefined, server, R"(
  a connects; a> SUBSCRIBE filter=t qos=2
- a< SUBACK code=3
+ a< SUBACK code=2)")
EXAMPLE(code_wrong_sender, client, R"(
  a connects
- a> DISCONNECT code=0x8b
+ a< DISCONNECT code=0x8b)")
EXAMPLE(filter_list_empty, client, R"(
  a connects
- a> SUBSCRIBE id=1
+ a> SUBSCRIBE id=1 filter=t)")
EXAMPLE(subscription_reserved_bits, client, R"(
  a connects
- a> SUBSCRIBE filter=t options=0x41
+ a> SUBSCRIBE filter=t options=0x01)")
EXAMPLE(subscription_qos_3, client, R"(
  a connects
- a> SUBSCRIBE filter=t qos=3
+ a> SUBSCRIBE filter=t qos=2)")
EXAMPLE(retain_handling_3, client, R"(
  a connects
- a> SUBSCRIBE filter=t retain_handling=3
+ a> SUBSCRIBE filter=t retain_handling=2)")
EXAMPLE(property_length_missing, client, R"(
  a connects
- a> hex 30 03 00 01 74
+ a> hex 30 04 00 01 74 00)")
EXAMPLE(property_unknown, client, R"(
  a connects
- a> PUBLISH topic=t properties_hex=0400
+ a> PUBLISH topic=t properties_hex=0100)")
EXAMPLE(property_misplaced, client, R"(
  a connects
- a> PUBLISH topic=t session_expiry=60
+ a> PUBLISH topic=t message_expiry=60)")
EXAMPLE(property_repeated, client, R"(
  a connects
- a> PUBLISH topic=t content_type=a content_type=b
+ a> PUBLISH topic=t user_property=k=a user_property=k=b)")
EXAMPLE(property_out_of_range, client, R"(
- a> CONNECT receive_maximum=0
+ a> CONNECT receive_maximum=1)")
EXAMPLE(property_undefined_use, client, R"(
  a connects
- a> PUBLISH topic=t payload_format=2
+ a> PUBLISH topic=t payload_format=1)")
EXAMPLE(topic_alias_zero, client, R"(
  a connects / topic_alias_maximum=5
- a> PUBLISH topic=t topic_alias=0
+ a> PUBLISH topic=t topic_alias=1)")
EXAMPLE(subscription_id_from_client, client, R"(
  a connects
- a> PUBLISH topic=t subscription_id=1
+ a> SUBSCRIBE filter=t subscription_id=1)")
EXAMPLE(session_expiry_from_server, server, R"(
  a stores
- a< DISCONNECT session_expiry=60
+ a> DISCONNECT session_expiry=60)")
EXAMPLE(auth_method_missing, client, R"(
- a> CONNECT auth_data=x
+ a> CONNECT auth_method=m auth_data=x)")
EXAMPLE(packet_unfinished, client, R"(
  a connects
- a> PUBLISH topic=t payload=hi remaining_length=20
+ a> PUBLISH topic=t payload=hi
  a drops)")
// clang-format on
