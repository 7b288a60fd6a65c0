#include "dissector/mqtt/framing/identity.h"

#include <algorithm>
#include <cstdlib>

#include "dissector/mqtt/framing/evidence.h"

namespace mqttscope {
namespace {

/// Only 3.1 repeats these three requests with DUP set.
bool is_31_retry(std::uint8_t first_byte) {
  return required_flags(type_of(first_byte)) != 0 && (first_byte & 0x0f) == 0x0a;
}

void refine_version(Identity& identity, Bytes packet) {
  if (is_31_retry(packet[0]) && identity.version != Version::v5) identity.version = Version::v31;
  // Once a version is known, only a packet that does not fit it can tell anything new.
  const bool known = identity.version_certainty == Certainty::inferred;
  if (known && weigh(packet, identity.version).verdict == Evidence::Verdict::ordinary) return;

  // Binary payloads that start with a zero can mislead for long, so the lean is capped to let one proof overturn it.
  constexpr int cap = 2 * decisive_lean;
  identity.v5_lean = std::clamp(identity.v5_lean, -cap, cap) + weigh(packet, std::nullopt).v5_lean;
  if (identity.v5_lean > 0) identity.version = Version::v5;
  if (identity.v5_lean < 0 && identity.version == Version::v5) identity.version = Version::v311;
  if (std::abs(identity.v5_lean) >= decisive_lean) identity.version_certainty = Certainty::inferred;
}

}  // namespace

bool refine(Identity& identity, Bytes packet, Direction direction) {
  const Identity before = identity;
  if (identity.version_certainty != Certainty::certain) refine_version(identity, packet);
  const std::optional<Side> sender = sole_sender(type_of(packet[0]), Version::v5);
  if (identity.roles == Certainty::guessed && sender) {
    identity.client = *sender == Side::client ? direction : opposite(direction);
    identity.roles = Certainty::inferred;
  }
  return identity.version != before.version || identity.version_certainty != before.version_certainty ||
         identity.roles != before.roles;
}

}  // namespace mqttscope
