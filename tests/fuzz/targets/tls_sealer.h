// Encrypts the steps of a script, since a mutated record would fail authentication and reach nothing behind it.
#pragma once

#include <map>

#include "capture/tls/records.h"
#include "tests/fuzz/targets/segment_script.h"

namespace mqttscope::test::fuzz {

struct SampleTls {
  /// Those in samples/tls.pcapng. For its first connection also an early and a master secret; and a pre-shared key.
  std::shared_ptr<TlsKeys> keys;
  TlsRandom client_random;  ///< Of that connection.
  TlsSecrets secrets;
};
const SampleTls& sample_tls();

/// All but the first are AES-256-GCM with SHA-384. TLS 1.2 expects a server random of zeros.
enum class Seal : std::uint8_t { none, handshake, traffic, updated_traffic, early, tls12, count };

/// For `Step::wrapping`. Its top bit adds padding.
constexpr std::uint8_t tls_wrapping(tls::Content type, Seal seal) {
  return static_cast<std::uint8_t>(static_cast<int>(seal) << 3 | (static_cast<int>(type) - 19));
}

class TlsSealer {
 public:
  ByteBuffer record_of(const Step& step);

 private:
  std::map<std::tuple<std::size_t, Side, Seal>, std::uint64_t> sequences_;
};

}  // namespace mqttscope::test::fuzz
