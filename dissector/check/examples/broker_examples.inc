// Examples for the rules that take several connections to one server, in the language of script.h.
//
// EXAMPLE(rule, side at fault, script)

// clang-format off
EXAMPLE(takeover_ignored, server, R"(
  a connects client_id=pump; b connects client_id=pump
- a idles
+ 5: a< DISCONNECT code=0x8e; + a< close)")
EXAMPLE(assigned_client_id_in_use, server, R"(
  a connects client_id= / assigned_client_id=auto1
- b connects client_id= / assigned_client_id=auto1
+ b connects client_id= / assigned_client_id=auto2)")
EXAMPLE(session_present_unexpected, server, R"(
- a connects
+ a stores
  a leaves; wait 15s; a resumes)")
EXAMPLE(session_lost, server, R"(
  a stores; a subscribes t qos=1; a leaves; wait 2s; a> CONNECT client_id=a clean=0
- a< CONNACK
+ a< CONNACK session_present)")
EXAMPLE(resend_missing, client, R"(
  a stores; a> PUBLISH qos=1 id=1 topic=t payload=hi; a drops; a resumes
+ a publishes qos=1 id=1 topic=t payload=hi dup
  a idles)")
EXAMPLE(resend_out_of_order, client, R"(
  a stores; a> PUBLISH qos=1 id=1 topic=t payload=one; a> PUBLISH qos=1 id=2 topic=t payload=two; a drops
  a resumes
+ a> PUBLISH qos=1 id=1 topic=t payload=one dup
  a> PUBLISH qos=1 id=2 topic=t payload=two dup
- a> PUBLISH qos=1 id=1 topic=t payload=one dup)")
EXAMPLE(message_not_delivered, server, R"(
  a connects; a subscribes t qos=1; b connects; b publishes qos=1 topic=t payload=hi
+ a receives qos=1 topic=t payload=hi
  a idles)")
EXAMPLE(message_duplicated, server, R"(
  a connects; a subscribes t qos=2; b connects; b publishes qos=2 topic=t payload=hi
  a receives qos=2 id=1 topic=t payload=hi
- a receives qos=2 id=2 topic=t payload=hi)")
EXAMPLE(message_reordered, server, R"(
  a connects; a subscribes t qos=1; b connects; b publishes qos=1 id=1 topic=t payload=one
  b publishes qos=1 id=2 topic=t payload=two
+ a receives qos=1 id=1 topic=t payload=one
  a receives qos=1 id=2 topic=t payload=two
- a receives qos=1 id=1 topic=t payload=one)")
EXAMPLE(delivery_qos_wrong, server, R"(
  a connects; a subscribes t qos=1; b connects; b publishes topic=t payload=hi
- a receives qos=1 topic=t payload=hi
+ a receives qos=0 topic=t payload=hi)")
EXAMPLE(delivery_after_unsubscribe, server, R"(
  a connects; a subscribes t; b connects
+ b publishes topic=t payload=hi
  a> UNSUBSCRIBE filter=t; a< UNSUBACK
- wait 2s; - b publishes topic=t payload=hi
  a receives topic=t payload=hi)")
EXAMPLE(no_local_ignored, server, R"(
  a connects
- a subscribes t no_local
+ a subscribes t
  a publishes topic=t payload=hi; a receives topic=t payload=hi)")
EXAMPLE(retain_flag_wrong, server, R"(
  a connects; a subscribes t; wait 2s; b connects; b publishes topic=t payload=hi retain
- a receives topic=t payload=hi retain
+ a receives topic=t payload=hi)")
EXAMPLE(retained_stale, server, R"(
  b connects; b publishes qos=1 topic=t payload=old retain; b publishes qos=1 topic=t payload=new retain
  a connects; a subscribes t
- a receives topic=t payload=old retain
+ a receives topic=t payload=new retain)")
EXAMPLE(retained_missing, server, R"(
  b connects; b publishes qos=1 topic=t payload=hi retain; a connects; a subscribes t qos=1
+ a receives qos=1 topic=t payload=hi retain
  a idles)")
EXAMPLE(will_unexpected, server, R"(
  a connects; a subscribes w; b connects will_topic=w will_payload=gone
- b leaves
+ b drops
  a receives topic=w payload=gone)")
EXAMPLE(will_missing, server, R"(
  a connects; a subscribes w qos=1; b connects will_topic=w will_payload=gone will_qos=1; b drops
+ a receives qos=1 topic=w payload=gone
  a idles)")
EXAMPLE(property_not_forwarded, server, R"(
  a connects; a subscribes t; b connects; b publishes topic=t payload=hi user_property=k=v
- a receives topic=t payload=hi
+ a receives topic=t payload=hi user_property=k=v)")
EXAMPLE(message_expiry_wrong, server, R"(
  b connects; b publishes qos=1 topic=t payload=hi retain message_expiry=60; wait 20s; a connects; a subscribes t
- a receives topic=t payload=hi retain message_expiry=60
+ a receives topic=t payload=hi retain message_expiry=40)")
EXAMPLE(oversized_message_kept, server, R"(
  a stores maximum_packet_size=16; a subscribes + qos=1
+ a leaves
  b connects; b publishes qos=1 topic=t payload=much-too-long-to-fit
- b publishes qos=1 topic=u payload=hi; - a receives qos=1 topic=u payload=hi; - a leaves
  a resumes; a receives qos=1 topic=t payload=much-too-long-to-fit)")
EXAMPLE(shared_message_reassigned, server, R"(
  a connects; a subscribes $share/g/t qos=1; b connects; b subscribes $share/g/t qos=1; c connects
  c publishes qos=1 topic=t payload=hi; a< PUBLISH qos=1 id=1 topic=t payload=hi
- a> PUBACK id=1 code=0x80
+ a drops
  b receives qos=1 topic=t payload=hi)")
// clang-format on
