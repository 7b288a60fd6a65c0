// Examples for the rules that one connection can break, in the language of script.h.
//
// EXAMPLE(rule, side at fault, script)

// clang-format off
EXAMPLE(first_packet_not_connect, client, R"(
+ a> CONNECT
  a> PUBLISH topic=room/heat payload=21; a> PINGREQ)")
EXAMPLE(second_connect, client, R"(
  a connects
+ a leaves
  a> CONNECT client_id=a)")
EXAMPLE(packet_before_connack, server, R"(
  a> CONNECT; a> PINGREQ
+ a< CONNACK
  a< PINGRESP)")
EXAMPLE(second_connack, server, R"(
  a connects
- a< CONNACK)")
EXAMPLE(packet_after_refusal, server, R"(
  a> CONNECT; a> PINGREQ; 3: a< CONNACK code=5; 5: a< CONNACK code=0x87
- a< PINGRESP
  a< close)")
EXAMPLE(packet_after_disconnect, client, R"(
  a connects
+ a> PUBLISH topic=t
  a> DISCONNECT
- a> PUBLISH topic=t
  a> close)")
EXAMPLE(left_open, client, R"(
  a connects; a> DISCONNECT
+ a> close
  wait 15s; a< close)")
EXAMPLE(breach_tolerated, server, R"(
  a connects; a> SUBSCRIBE flags=0 filter=t
- a< SUBACK
+ a< close)")
EXAMPLE(session_present_on_clean, server, R"(
  a> CONNECT clean=1
- a< CONNACK session_present
+ a< CONNACK)")
EXAMPLE(phantom_session_accepted, client, R"(
  a> CONNECT clean=1; a< CONNACK session_present
- wait 15s; - a> PUBLISH topic=t
+ a> close)")
EXAMPLE(portable_client_id_refused, server, R"(
- a> CONNECT client_id=pump7
+ a> CONNECT client_id=pump-7
  3: a< CONNACK code=2; 5: a< CONNACK code=0x85; a< close)")
EXAMPLE(assigned_client_id_missing, server, R"(
  a> CONNECT client_id=
- a< CONNACK
+ a< CONNACK assigned_client_id=auto1)")
EXAMPLE(will_unsupported_accepted, server, R"(
  a> CONNECT will_topic=w will_qos=2
- a< CONNACK maximum_qos=1
+ a< CONNACK code=0x9b)")
EXAMPLE(response_information_unasked, server, R"(
- a> CONNECT
+ a> CONNECT request_response_info=1
  a< CONNACK response_info=replies)")
EXAMPLE(problem_information_unasked, server, R"(
  a connects request_problem_info=0; a> PUBLISH qos=1 id=1 topic=t
- a< PUBACK id=1 code=0x87 reason_string=no
+ a< PUBACK id=1 code=0x87)")
EXAMPLE(session_expiry_revived, client, R"(
- a connects
+ a connects session_expiry=1
  a> DISCONNECT session_expiry=60)")
EXAMPLE(auth_unannounced, client, R"(
- a connects
+ a connects auth_method=m / auth_method=m
  a> AUTH code=0x19 auth_method=m)")
EXAMPLE(auth_method_changed, server, R"(
  a> CONNECT auth_method=m
- a< AUTH code=0x18 auth_method=other
+ a< AUTH code=0x18 auth_method=m)")
EXAMPLE(auth_wrong_code, client, R"(
  a> CONNECT auth_method=m; a< AUTH code=0x18 auth_method=m
- a> AUTH code=0x19 auth_method=m
+ a> AUTH code=0x18 auth_method=m)")
EXAMPLE(packet_during_auth, client, R"(
  a> CONNECT auth_method=m
+ a< CONNACK auth_method=m
  a> PUBLISH topic=t)")
EXAMPLE(packet_id_in_use, client, R"(
  a connects; a> PUBLISH qos=1 id=1 topic=t payload=one
+ a< PUBACK id=1
  a> PUBLISH qos=1 id=1 topic=t payload=two)")
EXAMPLE(resend_without_dup, client, R"(
  a stores; a> PUBLISH qos=1 id=1 topic=t payload=hi; 5: a drops; 5: a resumes
- a> PUBLISH qos=1 id=1 topic=t payload=hi
+ a> PUBLISH qos=1 id=1 topic=t payload=hi dup)")
EXAMPLE(resend_while_connected, client, R"(
  a stores; a> PUBLISH qos=1 id=1 topic=t payload=hi
+ a drops; + a resumes
  a> PUBLISH qos=1 id=1 topic=t payload=hi dup)")
EXAMPLE(dup_on_first_attempt, client, R"(
  a connects
- a> PUBLISH qos=1 id=1 topic=t dup
+ a> PUBLISH qos=1 id=1 topic=t)")
EXAMPLE(publish_after_pubrel, client, R"(
  a stores; a> PUBLISH qos=2 id=1 topic=t; a< PUBREC id=1; a> PUBREL id=1; a drops; a resumes
- a> PUBLISH qos=2 id=1 topic=t dup
+ a> PUBREL id=1)")
EXAMPLE(ack_without_request, server, R"(
  a connects; a> PUBLISH qos=1 id=1 topic=t
- a< PUBACK id=2
+ a< PUBACK id=1)")
EXAMPLE(ack_wrong_type, server, R"(
  a connects; a> PUBLISH qos=2 id=1 topic=t
- a< PUBACK id=1
+ a< PUBREC id=1)")
EXAMPLE(ack_out_of_order, client, R"(
  a connects; a subscribes t qos=1; a< PUBLISH qos=1 id=1 topic=t payload=one
  a< PUBLISH qos=1 id=2 topic=t payload=two
+ a> PUBACK id=1
  a> PUBACK id=2
- a> PUBACK id=1)")
EXAMPLE(code_count_mismatch, server, R"(
  a connects; a> SUBSCRIBE filter=t filter=u
- a< SUBACK code=0
+ a< SUBACK code=0 code=0)")
EXAMPLE(codes_out_of_order, server, R"(
  a connects; a> SUBSCRIBE filter=t qos=0 filter=u qos=2
- a< SUBACK code=2 code=0
+ a< SUBACK code=0 code=2)")
EXAMPLE(grant_above_request, server, R"(
  a connects; a> SUBSCRIBE filter=t qos=1
- a< SUBACK code=2
+ a< SUBACK code=0)")
EXAMPLE(subscription_forgotten, server, R"(
  a connects; a subscribes t
- a> UNSUBSCRIBE filter=t
+ a> UNSUBSCRIBE filter=#
  a< UNSUBACK code=0x11)")
EXAMPLE(pingresp_unasked, server, R"(
  a connects
+ a> PINGREQ
  a< PINGRESP)")
EXAMPLE(request_unanswered, server, R"(
  a connects; a> PUBLISH qos=1 id=1 topic=t
+ a< PUBACK id=1
  a idles)")
EXAMPLE(code_contradicts_state, server, R"(
  a connects; a> PUBLISH qos=2 id=1 topic=t; a< PUBREC id=1; a> PUBREL id=1
- a< PUBCOMP id=1 code=0x92
+ a< PUBCOMP id=1)")
EXAMPLE(disconnect_unjustified, server, R"(
  a connects / topic_alias_maximum=5; a> PUBLISH topic=t topic_alias=5
- a< DISCONNECT code=0x94
+ a< DISCONNECT code=0x8b)")
EXAMPLE(keep_alive_exceeded, client, R"(
  a connects keep_alive=10
- wait 20s
+ wait 10s
  a> PINGREQ)")
EXAMPLE(keep_alive_not_enforced, server, R"(
  a connects keep_alive=10
- wait 60s; - a> PINGREQ; - a< PINGRESP
+ wait 15s; + a< close)")
EXAMPLE(packet_too_large, client, R"(
  a connects / maximum_packet_size=10
- a> PUBLISH topic=t payload=12345
+ a> PUBLISH topic=t payload=1234)")
EXAMPLE(receive_maximum_exceeded, client, R"(
  a connects / receive_maximum=1; a> PUBLISH qos=1 id=1 topic=t
+ a< PUBACK id=1
  a> PUBLISH qos=1 id=2 topic=u)")
EXAMPLE(qos_above_maximum, client, R"(
  a connects / maximum_qos=1
- a> PUBLISH qos=2 id=1 topic=t
+ a> PUBLISH qos=1 id=1 topic=t)")
EXAMPLE(retain_unavailable, client, R"(
  a connects / retain_available=0
- a> PUBLISH topic=t payload=hi retain
+ a> PUBLISH topic=t payload=hi)")
EXAMPLE(subscription_feature_unavailable, client, R"(
  a connects / wildcards_available=0
- a> SUBSCRIBE filter=room/+
+ a> SUBSCRIBE filter=room/1)")
EXAMPLE(topic_alias_above_maximum, client, R"(
  a connects / topic_alias_maximum=5
- a> PUBLISH topic=t topic_alias=6
+ a> PUBLISH topic=t topic_alias=5)")
EXAMPLE(topic_alias_undefined, client, R"(
  a connects / topic_alias_maximum=5
+ a> PUBLISH topic=t topic_alias=1
  a> PUBLISH topic= topic_alias=1)")
EXAMPLE(delivery_unsubscribed, server, R"(
  a connects; a subscribes room/+
- a< PUBLISH topic=Room/1
+ a< PUBLISH topic=room/1)")
EXAMPLE(delivery_above_grant, server, R"(
  a connects; a subscribes t qos=1
- a< PUBLISH qos=2 id=1 topic=t
+ a< PUBLISH qos=1 id=1 topic=t)")
EXAMPLE(subscription_id_wrong, server, R"(
  a connects; a subscribes t subscription_id=1
- a< PUBLISH topic=t subscription_id=2
+ a< PUBLISH topic=t subscription_id=1)")
EXAMPLE(subscription_id_missing, server, R"(
  a connects; a subscribes t subscription_id=1
- a< PUBLISH topic=t
+ a< PUBLISH topic=t subscription_id=1)")
EXAMPLE(retained_unwanted, server, R"(
  a connects
- a subscribes t retain_handling=2
+ a subscribes t retain_handling=0
  a< PUBLISH topic=t payload=hi retain)")
EXAMPLE(retained_empty, server, R"(
  a connects; a subscribes t
- a< PUBLISH topic=t retain
+ a< PUBLISH topic=t)")
EXAMPLE(websocket_text_frame, client, R"(
  a> upgrade mqtt; a< upgrade mqtt
- a> text CONNECT client_id=a
+ a> CONNECT client_id=a)")
EXAMPLE(websocket_mqtt_not_offered, client, R"(
- a> upgrade mqttv3.1; - a< upgrade mqttv3.1
+ a> upgrade mqtt; + a< upgrade mqtt
  a connects)")
EXAMPLE(websocket_mqtt_not_selected, server, R"(
  a> upgrade mqtt
- a< upgrade
+ a< upgrade mqtt
  a connects)")
// clang-format on
