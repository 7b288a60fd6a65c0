// Examples for the rules of Sparkplug B, in the language of script.h.
//
// EXAMPLE(rule, side at fault, script)

// clang-format off
#define CONNECTS "a connects will_topic=spBv1.0/g/NDEATH/n will_qos=1 will_payload=spb:bdSeq=0;"
#define IS_BORN CONNECTS "a> PUBLISH topic=spBv1.0/g/NBIRTH/n payload=spb:seq=0,bdSeq=0,Temp@1=20;"
EXAMPLE(sparkplug_payload_malformed, client, IS_BORN R"(
- a> PUBLISH topic=spBv1.0/g/NDATA/n payload={"Temp":21}
+ a> PUBLISH topic=spBv1.0/g/NDATA/n payload=spb:seq=1,@1=21)")
EXAMPLE(sparkplug_topic_invalid, client, IS_BORN R"(
- a> PUBLISH topic=spBv1.0/g/NDATA/n/pump payload=spb:seq=1,@1=21
+ a> PUBLISH topic=spBv1.0/g/NDATA/n payload=spb:seq=1,@1=21)")
EXAMPLE(sparkplug_publish_flags, client, CONNECTS R"(
- a> PUBLISH topic=spBv1.0/g/NBIRTH/n payload=spb:seq=0,bdSeq=0 retain
+ a> PUBLISH topic=spBv1.0/g/NBIRTH/n payload=spb:seq=0,bdSeq=0)")
EXAMPLE(sparkplug_seq_missing, client, IS_BORN R"(
- a> PUBLISH topic=spBv1.0/g/NDATA/n payload=spb:@1=21
+ a> PUBLISH topic=spBv1.0/g/NDATA/n payload=spb:seq=1,@1=21)")
EXAMPLE(sparkplug_seq_out_of_range, client, CONNECTS R"(
  a> PUBLISH topic=spBv1.0/g/NBIRTH/n payload=spb:seq=255,bdSeq=0,Temp@1=20
- a> PUBLISH topic=spBv1.0/g/NDATA/n payload=spb:seq=256,@1=21
+ a> PUBLISH topic=spBv1.0/g/NDATA/n payload=spb:seq=0,@1=21)")
EXAMPLE(sparkplug_seq_out_of_order, client, IS_BORN R"(
+ a> PUBLISH topic=spBv1.0/g/NDATA/n payload=spb:seq=1,@1=21
  a> PUBLISH topic=spBv1.0/g/NDATA/n payload=spb:seq=2,@1=22)")
EXAMPLE(sparkplug_bdseq_missing, client, CONNECTS R"(
- a> PUBLISH topic=spBv1.0/g/NBIRTH/n payload=spb:seq=0,Temp=20
+ a> PUBLISH topic=spBv1.0/g/NBIRTH/n payload=spb:seq=0,bdSeq=0,Temp=20)")
EXAMPLE(sparkplug_bdseq_mismatch, client, CONNECTS R"(
- a> PUBLISH topic=spBv1.0/g/NBIRTH/n payload=spb:seq=0,bdSeq=7
+ a> PUBLISH topic=spBv1.0/g/NBIRTH/n payload=spb:seq=0,bdSeq=0)")
EXAMPLE(sparkplug_bdseq_not_incremented, client, IS_BORN R"(
  a drops
- a connects will_topic=spBv1.0/g/NDEATH/n will_qos=1 will_payload=spb:bdSeq=0
+ a connects will_topic=spBv1.0/g/NDEATH/n will_qos=1 will_payload=spb:bdSeq=1)")
EXAMPLE(sparkplug_node_not_born, client, CONNECTS R"(
+ a> PUBLISH topic=spBv1.0/g/NBIRTH/n payload=spb:seq=0,bdSeq=0,Temp=20
  a> PUBLISH topic=spBv1.0/g/NDATA/n payload=spb:seq=1,Temp=21)")
EXAMPLE(sparkplug_device_not_born, client, IS_BORN R"(
  a> PUBLISH topic=spBv1.0/g/DBIRTH/n/pump payload=spb:seq=1,Flow=5
- a> PUBLISH topic=spBv1.0/g/DDEATH/n/pump payload=spb:seq=2
+ a> PUBLISH topic=spBv1.0/g/DDATA/n/pump payload=spb:seq=2,Flow=6
  a> PUBLISH topic=spBv1.0/g/DDATA/n/pump payload=spb:seq=3,Flow=7)")
EXAMPLE(sparkplug_birth_metric_incomplete, client, CONNECTS R"(
- a> PUBLISH topic=spBv1.0/g/NBIRTH/n payload=spb:seq=0,bdSeq=0,@1=20
+ a> PUBLISH topic=spBv1.0/g/NBIRTH/n payload=spb:seq=0,bdSeq=0,Temp@1=20)")
EXAMPLE(sparkplug_metric_not_in_birth, client, IS_BORN R"(
- a> PUBLISH topic=spBv1.0/g/NDATA/n payload=spb:seq=1,@2=21
+ a> PUBLISH topic=spBv1.0/g/NDATA/n payload=spb:seq=1,@1=21)")
EXAMPLE(sparkplug_alias_duplicate, client, CONNECTS R"(
- a> PUBLISH topic=spBv1.0/g/NBIRTH/n payload=spb:seq=0,bdSeq=0,Temp@1=20,Level@1=7
+ a> PUBLISH topic=spBv1.0/g/NBIRTH/n payload=spb:seq=0,bdSeq=0,Temp@1=20,Level@2=7)")
EXAMPLE(sparkplug_will_missing, client, R"(
- a connects
+ a connects will_topic=spBv1.0/g/NDEATH/n will_qos=1 will_payload=spb:bdSeq=0
  a> PUBLISH topic=spBv1.0/g/NBIRTH/n payload=spb:seq=0,bdSeq=0)")
EXAMPLE(sparkplug_will_flags, client, R"(
- a connects will_topic=spBv1.0/g/NDEATH/n will_qos=1 will_payload=spb:bdSeq=0 will_retain
+ a connects will_topic=spBv1.0/g/NDEATH/n will_qos=1 will_payload=spb:bdSeq=0)")
EXAMPLE(sparkplug_death_has_seq, client, R"(
- a connects will_topic=spBv1.0/g/NDEATH/n will_qos=1 will_payload=spb:seq=0,bdSeq=0
+ a connects will_topic=spBv1.0/g/NDEATH/n will_qos=1 will_payload=spb:bdSeq=0)")
EXAMPLE(sparkplug_disconnect_without_death, client, IS_BORN R"(
+ a publishes qos=1 id=1 topic=spBv1.0/g/NDEATH/n payload=spb:bdSeq=0
  a leaves)")
#undef IS_BORN
#undef CONNECTS
// clang-format on
