// Reads the subject and the validity of an X.509 certificate. It verifies nothing.
#pragma once

#include "capture/tls/facts.h"

namespace mqttscope::tls {

std::optional<TlsCertificate> read_certificate(Bytes der);

}  // namespace mqttscope::tls
