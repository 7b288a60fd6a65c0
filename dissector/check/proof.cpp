#include "dissector/check/proof.h"

#include "dissector/check/packet_rules.h"
#include "dissector/mqtt/decoder.h"

namespace mqttscope {
namespace {

/// Whether a packet of the other side, lost or captured out of turn, could explain a breach of the rule.
bool rests_on_the_other_side(Rule rule) {
  switch (rule) {
    case Rule::breach_tolerated:
    case Rule::packet_id_in_use:
    case Rule::resend_without_dup:
    case Rule::resend_while_connected:
    case Rule::publish_after_pubrel:
    case Rule::ack_without_request:
    case Rule::ack_wrong_type:
    case Rule::ack_out_of_order:
    case Rule::code_count_mismatch:
    case Rule::subscription_forgotten:
    case Rule::code_contradicts_state:
    case Rule::disconnect_unjustified:
    case Rule::keep_alive_not_enforced:
    case Rule::receive_maximum_exceeded:
    case Rule::delivery_above_grant:
    case Rule::subscription_id_wrong:
    case Rule::retained_unwanted: return true;
    default: return false;
  }
}

/// Whether a client may break the rule for as long as the CONNACK is still on its way.
bool rests_on_receipt_of_connack(Rule rule) {
  switch (rule) {
    case Rule::phantom_session_accepted:
    case Rule::dup_on_first_attempt:
    case Rule::packet_too_large:
    case Rule::qos_above_maximum:
    case Rule::retain_unavailable:
    case Rule::subscription_feature_unavailable:
    case Rule::topic_alias_above_maximum: return true;
    default: return false;
  }
}

}  // namespace

bool is_legal_in_another_version(const Row& row, std::optional<Side> sender) {
  for (const Version version : {Version::v31, Version::v311, Version::v5}) {
    if (version == row.version || (version == Version::v31 && row.version == Version::v5)) continue;
    const Packet packet = decode(row.bytes, version);
    Row other = row;
    other.version = version;
    Reporter trial;
    trial.start(other);
    check_packet(packet, sender, trial);
    if (!trial.has_error()) return true;
  }
  return false;
}

void weaken_unproven(const Connection& connection, const Framed& framed, Reporter& report) {
  const bool other_side_seen = connection.acknowledgements == Acknowledgements::genuine &&
                               !connection.peers[opposite(framed.direction)].is_midway_at(framed);
  for (Finding& finding : report.findings()) {
    const RuleInfo& rule = info_of(finding.rule);
    const bool in_every_version = rule.applies_to(Version::v31) && rule.applies_to(Version::v311);
    Breach(&finding)
        .unproven_if(rule.group != RuleGroup::packet && !in_every_version &&
                     connection.info.identity.version_certainty != Certainty::certain)
        .unproven_if(rests_on_the_other_side(finding.rule) && !other_side_seen)
        .unproven_if(!connection.info.stream.source.proves_receipt && finding.sender == Side::client &&
                     rests_on_receipt_of_connack(finding.rule))
        // A full receive window holds packets back, however timely their sender was.
        .unproven_if(framed.was_stalled &&
                     (finding.rule == Rule::keep_alive_exceeded || finding.rule == Rule::keep_alive_not_enforced));
  }
}

}  // namespace mqttscope
