// Chooses the keys that one side may be using.
#pragma once

#include "capture/tls/key_ring.h"
#include "capture/tls/record_key.h"

namespace mqttscope::tls {

/// In the order of their epochs. The handshake must have its client's random.
std::vector<RecordKey> choose_keys(const Handshake& handshake, const TlsSecrets& secrets, const KeyRing& ring,
                                   bool client);

}  // namespace mqttscope::tls
