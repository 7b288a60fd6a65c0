#include "dissector/check/sparkplug_rules.h"

#include "capture/kept_frame.h"
#include "dissector/base/text/escape.h"

namespace mqttscope::sparkplug {
namespace {

constexpr std::uint64_t highest_seq = 255;

std::uint64_t successor(std::uint64_t seq) { return seq == highest_seq ? 0 : seq + 1; }

std::string node_name(const Topic& topic) { return quote(fmt::format("{}/{}", topic.group, topic.node)); }

Phrase metric_name(const Metric& metric) {
  if (const std::string_view name = metric.text(InMetric::name); !name.empty())
    return phrase("the metric {}", quote(name));
  const std::optional<std::uint64_t> alias = metric.number(InMetric::alias);
  return alias ? phrase("the alias {}", *alias) : phrase("a metric without name or alias");
}

/// The whole payload, if `part` is not in the packet because it was inflated.
Place payload_place(const Message& message, Bytes part = {}, std::optional<Field> field = {}) {
  const Packet& packet = *message.row.packet;
  const Connect* connect = packet.connect();
  const Field whole = connect != nullptr ? Field::will_payload : Field::payload;
  if (!part.empty() && offset_within(part, packet.bytes)) return place_of(packet, field.value_or(whole), part);
  return place_of(packet, whole, connect != nullptr ? connect->will_payload : packet.publish()->payload);
}

Place topic_place(const Message& message) {
  const Packet& packet = *message.row.packet;
  if (const Connect* connect = packet.connect()) return place_of(packet, Field::will_topic, connect->will_topic);
  return publish_topic_place(packet);
}

/// The statement that says what the payload of this type of message holds.
std::string_view payload_statement(MessageType type) {
  switch (type) {
    case MessageType::nbirth: return "tck-id-message-flow-edge-node-birth-publish-nbirth-payload";
    case MessageType::dbirth: return "tck-id-message-flow-device-birth-publish-dbirth-payload";
    case MessageType::ndeath: return "tck-id-message-flow-edge-node-birth-publish-will-message-payload";
    case MessageType::ndata: return "tck-id-topics-ndata-payload";
    case MessageType::ddata: return "tck-id-topics-ddata-payload";
    case MessageType::ncmd: return "tck-id-topics-ncmd-payload";
    case MessageType::dcmd: return "tck-id-topics-dcmd-payload";
    default: return "tck-id-payloads-ddeath-seq";
  }
}

/// The statement about the QoS of this type of message, and the one about RETAIN.
std::pair<std::string_view, std::string_view> flag_statements(MessageType type) {
  switch (type) {
    case MessageType::nbirth: return {"tck-id-payloads-nbirth-qos", "tck-id-payloads-nbirth-retain"};
    case MessageType::dbirth: return {"tck-id-payloads-dbirth-qos", "tck-id-payloads-dbirth-retain"};
    case MessageType::ndata: return {"tck-id-payloads-ndata-qos", "tck-id-payloads-ndata-retain"};
    case MessageType::ddata: return {"tck-id-payloads-ddata-qos", "tck-id-payloads-ddata-retain"};
    case MessageType::ncmd: return {"tck-id-payloads-ncmd-qos", "tck-id-payloads-ncmd-retain"};
    case MessageType::dcmd: return {"tck-id-payloads-dcmd-qos", "tck-id-payloads-dcmd-retain"};
    default: return {"tck-id-topics-ddeath-mqtt", "tck-id-topics-ddeath-mqtt"};
  }
}

}  // namespace

/// Only its will shows that a client is the edge node or a host, and does not merely pass on the messages of others.
bool Rules::is_author(const Topic& topic) const {
  if (topic.flaw != TopicFlaw::none || topic.is_command()) return has_sparkplug_will_;
  return will_ && will_->node_key == topic.node_key();
}

void Rules::lose_track() {
  heard_whole_ = false;
  nodes_.clear();
  followed_ = 0;
}

void Rules::check_will(const Message& will, LastBdSeqs& last_bdseqs) {
  has_sparkplug_will_ = true;
  const Topic& topic = will.topic;
  if (!check_topic(will) || topic.type != MessageType::ndeath) return;
  will_ = Will{topic.node_key(), node_name(topic), {}};

  const Packet& packet = *will.row.packet;
  const Connect& connect = *packet.connect();
  const auto flags_offset =
      static_cast<std::uint32_t>(packet.offset_of(connect.protocol_name.data()) + connect.protocol_name.size() + 1);
  if (connect.has(connect_flag::will_retain)) {
    report_(Rule::sparkplug_will_flags, {Field::will_retain, flags_offset, 1},
            "the will of {} is retained, so every later subscriber would take the node for dead", will_->node_name);
  } else if (connect.will_qos() != 1) {
    // Eclipse Tahu's clients for Sparkplug 2.2 use QoS 0.
    report_(Rule::sparkplug_will_flags, {Field::will_qos, flags_offset, 1}, "the will of {} has QoS {}, not 1",
            will_->node_name, connect.will_qos())
        .cite("tck-id-payloads-ndeath-will-message-qos")
        .unproven_if(connect.will_qos() == 0);
  }

  check_payload(will);
  const std::optional<WireField> bdseq = check_certificate(will);
  if (!bdseq) return;
  will_->bdseq = bdseq->bits;
  if (last_bdseqs.size() >= max_remembered_nodes) last_bdseqs.clear();
  const auto [last, is_first] =
      last_bdseqs.try_emplace({connection_.info.endpoint(Side::server), will_->node_key}, bdseq->bits);
  const std::uint64_t before = std::exchange(last->second, bdseq->bits);
  // A node that restarts counts from 0 again, and Sparkplug 2.2 did not say where the count wraps.
  if (is_first || bdseq->bits == before + 1 || (bdseq->bits == 0 && before != 0)) return;
  report_(Rule::sparkplug_bdseq_not_incremented, payload_place(will, bdseq->whole, Field::sparkplug_bdseq),
          "{} connects with bdSeq {}; in its last CONNECT that was captured, it had {}", will_->node_name, bdseq->bits,
          before);
}

void Rules::check_publish(const Message& message) {
  const Topic& topic = message.topic;
  const Packet& packet = *message.row.packet;
  // Anyone may erase a retained message.
  if (packet.retain() && packet.publish()->payload_size == 0) return;
  if (!check_topic(message) || topic.type == MessageType::state) return;
  if (topic.type != MessageType::ndeath) check_flags(message);
  check_payload(message);
  if (topic.is_command()) return;
  // What is sent again may stem from an earlier connection.
  if (packet.dup()) return lose_track();

  EdgeNode& node = node_of(topic);
  const bool in_its_life = follow_life(message, node);
  if (topic.type == MessageType::nbirth || topic.type == MessageType::ndeath) check_against_will(message);
  if (topic.type != MessageType::ndeath) check_seq(message, node);
  if (!message.content.whole()) return;
  if (topic.is_birth()) check_birth(message, node);
  if (topic.is_data() && in_its_life) check_data(message);
}

void Rules::check_disconnect(const Packet& packet) {
  // With any other code, the server publishes the will.
  if (!will_ || packet.code() != 0) return;
  const auto node = nodes_.find(will_->node_key);
  if (node == nodes_.end() || node->second.life != Life::alive) return;
  report_(Rule::sparkplug_disconnect_without_death, in_first_byte(),
          "{} disconnects without an NDEATH; its will is discarded, so hosts go on taking it for online",
          will_->node_name);
}

bool Rules::check_topic(const Message& message) {
  const Topic& topic = message.topic;
  if (topic.flaw == TopicFlaw::none) return true;
  const auto complain = [&](const Phrase& what) {
    return report(message, Rule::sparkplug_topic_invalid, topic_place(message), "the topic {} {}",
                  quote(message.topic_text), what);
  };
  if (topic.flaw == TopicFlaw::device_missing) {
    complain(phrase("names no device")).cite("tck-id-topic-structure-namespace-device-id-associated-message-types");
  } else if (topic.flaw == TopicFlaw::device_surplus) {
    complain(phrase("names a device, but its type is about the edge node"))
        .cite("tck-id-topic-structure-namespace-device-id-non-associated-message-types");
  } else {
    complain(topic.flaw == TopicFlaw::type ? phrase("has no message type of Sparkplug")
                                           : phrase("is not spBv1.0/GROUP/TYPE/NODE[/DEVICE]"));
  }
  // A message that went astray may have taken a seq, or have been meant as a birth.
  lose_track();
  return false;
}

void Rules::check_payload(const Message& message) {
  const std::optional<Flaw>& flaw = message.content.flaw();
  if (!flaw) return;
  report(message, Rule::sparkplug_payload_malformed, payload_place(message, head(flaw->place, 1)),
         "the {} of {} is not Sparkplug's protobuf: {}", message.topic.type_name, node_name(message.topic),
         Phrase::from_table(flaw->reason))
      .cite(payload_statement(message.topic.type));
}

void Rules::check_flags(const Message& message) {
  const Packet& packet = *message.row.packet;
  if ((packet.qos() == 0 && !packet.retain()) || !once(Rule::sparkplug_publish_flags)) return;
  const auto [about_qos, about_retain] = flag_statements(message.topic.type);
  report(message, Rule::sparkplug_publish_flags, in_first_byte(packet.retain() ? Field::retain : Field::qos),
         "the {} of {} {}", message.topic.type_name, node_name(message.topic),
         packet.retain() ? phrase("is retained") : phrase("has QoS {}, not 0", packet.qos()))
      .cite(packet.retain() ? about_retain : about_qos);
}

/// For an NBIRTH or an NDEATH. Gives its bdSeq.
std::optional<WireField> Rules::check_certificate(const Message& message) {
  if (!message.content.whole()) return std::nullopt;
  const Topic& topic = message.topic;
  if (const std::optional<WireField>& seq = message.content.seq(); seq && topic.type == MessageType::ndeath) {
    report(message, Rule::sparkplug_death_has_seq, payload_place(message, seq->whole, Field::sparkplug_seq),
           "the NDEATH of {} has a seq", node_name(topic));
  }
  const std::optional<WireField> bdseq = find_bdseq(message.content.bytes());
  if (bdseq) return bdseq;
  Breach breach = report(message, Rule::sparkplug_bdseq_missing, payload_place(message),
                         "the {} of {} has no whole number named bdSeq", topic.type_name, node_name(topic));
  if (topic.type == MessageType::ndeath) breach.cite("tck-id-payloads-ndeath-bdseq");
  if (message.row.packet->connect() != nullptr)
    breach.cite("tck-id-message-flow-edge-node-birth-publish-will-message-payload-bdSeq");
  return std::nullopt;
}

void Rules::check_against_will(const Message& message) {
  const Topic& topic = message.topic;
  const bool is_birth = topic.type == MessageType::nbirth;
  const std::optional<WireField> bdseq = check_certificate(message);
  if (!will_ || will_->node_key != topic.node_key()) {
    // With several nodes on it, the connection is that of a relay, which can have but one will.
    if (!is_birth || !connection_.hello.known || nodes_.size() > 1 || !once(Rule::sparkplug_will_missing)) return;
    Breach breach = report_(
        Rule::sparkplug_will_missing, topic_place(message), "{} is born on a connection {}", node_name(topic),
        will_ ? phrase("whose will is the NDEATH of {}", will_->node_name) : phrase("that has no NDEATH as its will"));
    if (will_) breach.cite("tck-id-message-flow-edge-node-birth-publish-will-message-topic");
    return;
  }
  if (!bdseq || !will_->bdseq || bdseq->bits == *will_->bdseq) return;
  // Eclipse Tahu's Python library and Java examples for Sparkplug 2.2 count on between the will and the birth.
  const bool counted_on = bdseq->bits == successor(*will_->bdseq);
  report_(Rule::sparkplug_bdseq_mismatch, payload_place(message, bdseq->whole, Field::sparkplug_bdseq),
          "the {} of {} has bdSeq {}, but its will in frame {} has {}", topic.type_name, will_->node_name, bdseq->bits,
          connection_.info.connect.frame, *will_->bdseq)
      .cite(is_birth ? "tck-id-payloads-nbirth-bdseq-repeat" : "tck-id-payloads-ndeath-bdseq")
      .unproven_if(counted_on);
}

Rules::EdgeNode& Rules::node_of(const Topic& topic) {
  if (followed_ > max_followed) lose_track();
  const auto [found, is_new] = nodes_.try_emplace(topic.node_key());
  if (is_new) {
    ++followed_;
    // A relay may connect in the middle of a node's life.
    if (heard_whole_ && (is_author(topic) || nodes_.size() == 1)) found->second.life = Life::unborn;
  }
  return found->second;
}

/// Whether the node, and any device, are known to be alive.
bool Rules::follow_life(const Message& message, EdgeNode& node) {
  const Topic& topic = message.topic;
  if (topic.type == MessageType::nbirth || topic.type == MessageType::ndeath) {
    followed_ -= node.devices.size() + node.alias_owners.size();
    node = EdgeNode();
    node.devices_known = topic.type == MessageType::nbirth;
    node.life = node.devices_known ? Life::alive : Life::dead;
    return node.devices_known;
  }
  if (node.life == Life::unborn || node.life == Life::dead) {
    Breach breach =
        report(message, Rule::sparkplug_node_not_born, topic_place(message), "{} sends {} {}", node_name(topic),
               topic.type_name,
               node.life == Life::dead ? phrase("after its NDEATH") : phrase("before any NBIRTH on this connection"));
    if (topic.type == MessageType::ddata) breach.cite("tck-id-payloads-ddata-order");
    if (!topic.is_data()) breach.cite("tck-id-message-flow-device-birth-publish-nbirth-wait");
    // One finding stands for all that follows.
    node.life = Life::unknown;
  }
  return topic.device.empty() ? node.life == Life::alive : follow_device(message, node);
}

bool Rules::follow_device(const Message& message, EdgeNode& node) {
  const Topic& topic = message.topic;
  const auto [found, is_new] = node.devices.try_emplace(topic.key(), node.devices_known ? Life::unborn : Life::unknown);
  if (is_new) ++followed_;
  Life& life = found->second;
  if (topic.type != MessageType::ddata) {
    life = topic.type == MessageType::dbirth ? Life::alive : Life::dead;
  } else if (life == Life::unborn || life == Life::dead) {
    report(message, Rule::sparkplug_device_not_born, topic_place(message), "{} sends DDATA for the device {} {}",
           node_name(topic), quote(topic.device),
           life == Life::dead ? phrase("after its DDEATH") : phrase("with no DBIRTH since the NBIRTH"));
    life = Life::unknown;
  }
  return life == Life::alive;
}

void Rules::check_seq(const Message& message, EdgeNode& node) {
  const Topic& topic = message.topic;
  const std::optional<std::uint64_t> before = std::exchange(node.seq, std::nullopt);
  if (!message.content.whole()) return;
  const std::optional<WireField>& seq = message.content.seq();
  if (!seq) {
    report(message, Rule::sparkplug_seq_missing, payload_place(message), "the {} of {} has no seq", topic.type_name,
           node_name(topic));
    return;
  }
  const Place place = payload_place(message, seq->whole, Field::sparkplug_seq);
  if (seq->bits > highest_seq) {
    Breach breach = report(message, Rule::sparkplug_seq_out_of_range, place, "the {} of {} has seq {}; 0 follows 255",
                           topic.type_name, node_name(topic), seq->bits);
    if (topic.type == MessageType::nbirth) breach.cite("tck-id-payloads-nbirth-seq");
    return;
  }
  node.seq = seq->bits;
  if (!before || seq->bits == successor(*before)) return;
  report(message, Rule::sparkplug_seq_out_of_order, place, "the {} of {} has seq {}, where {} was due", topic.type_name,
         node_name(topic), seq->bits, successor(*before));
}

void Rules::check_birth(const Message& message, EdgeNode& node) {
  const Topic& topic = message.topic;
  for (Repeated metrics(message.content.bytes(), InPayload::metric);
       const std::optional<WireField> field = metrics.next();) {
    const Metric metric(field->content);
    const bool named = !metric.text(InMetric::name).empty();
    if (named && metric[InMetric::datatype]) continue;
    Breach breach = report(message, Rule::sparkplug_birth_metric_incomplete, payload_place(message, field->whole),
                           "the {} of {} gives no {} for {}", topic.type_name, node_name(topic),
                           named ? phrase("datatype") : phrase("name"), metric_name(metric));
    if (!named)
      breach.cite(metric[InMetric::alias] ? "tck-id-payloads-alias-birth-requirement"
                                          : "tck-id-payloads-name-requirement");
    break;
  }

  const Definitions& declared = message.birth->metrics();
  const std::uint64_t owner = topic.key();
  const Definition* previous = nullptr;
  for (const auto& [alias, index] : declared.by_alias) {
    const Definition& definition = declared.by_name[index];
    if (previous != nullptr && previous->alias == alias && previous->name != definition.name) {
      report(message, Rule::sparkplug_alias_duplicate, payload_place(message),
             "the {} of {} gives the alias {} to both {} and {}", topic.type_name, node_name(topic), alias,
             quote(previous->name), quote(definition.name));
      return;
    }
    previous = &definition;
    const auto [known, is_new] = node.alias_owners.try_emplace(alias, owner);
    if (is_new) ++followed_;
    const auto other = node.devices.find(known->second);
    const bool given_up = other != node.devices.end() && other->second != Life::alive;
    if (std::exchange(known->second, owner) == owner || given_up || !once(Rule::sparkplug_alias_duplicate)) continue;
    // The topic still tells the two apart, and the other device may have dropped the alias in a later DBIRTH.
    report(message, Rule::sparkplug_alias_duplicate, payload_place(message),
           "the {} of {} gives {} the alias {}, which another birth of this edge node has used", topic.type_name,
           node_name(topic), quote(definition.name), alias)
        .unproven_if(true);
  }
}

void Rules::check_data(const Message& message) {
  if (message.birth == nullptr || !message.birth->complete()) return;
  const Topic& topic = message.topic;
  for (Repeated metrics(message.content.bytes(), InPayload::metric);
       const std::optional<WireField> field = metrics.next();) {
    const Metric metric(field->content);
    if (message.birth->metrics().find(metric) != nullptr) continue;
    Breach breach =
        report(message, Rule::sparkplug_metric_not_in_birth, payload_place(message, field->whole),
               "the {} of {} has {}, which is not in the {}", topic.type_name, node_name(topic), metric_name(metric),
               topic.device.empty() ? phrase("NBIRTH") : phrase("DBIRTH of {}", quote(topic.device)));
    if (!topic.device.empty()) breach.cite("tck-id-operational-behavior-data-publish-dbirth");
    return;
  }
}

}  // namespace mqttscope::sparkplug
