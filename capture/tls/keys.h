// The secrets that decrypt TLS: key logs, which may grow, and pre-shared keys.
#pragma once

#include <array>
#include <memory>
#include <string>

#include "capture/bytes.h"

namespace mqttscope {

using TlsRandom = std::array<std::uint8_t, 32>;

/// What a key log holds on one connection. Each may be empty.
struct TlsSecrets {
  ByteBuffer master;  ///< Of TLS 1.2.
  ByteBuffer early;
  ByteBuffer client_handshake;
  ByteBuffer server_handshake;
  ByteBuffer client_traffic;
  ByteBuffer server_traffic;

  bool operator==(const TlsSecrets&) const = default;
};

/// Any number of threads may share one.
class TlsKeys {
 public:
  static constexpr std::string_view no_secrets_remark =
      "no TLS secrets in it so far; a key log has lines that start with CLIENT_RANDOM or CLIENT_TRAFFIC_SECRET_0, and "
      "a private key or a certificate will not do";

  TlsKeys();
  ~TlsKeys();
  /// With the file that SSLKEYLOGFILE names. It is read only once TLS is seen, and need not exist.
  static std::shared_ptr<TlsKeys> from_environment();

  /// False if it holds no secret so far. Throws CaptureError, which names the file.
  bool add_file(const std::string& path);
  void add_lines(std::string_view lines);
  /// False unless they are hex digits.
  bool add_psk(std::string_view digits);

  /// Those given to `add_file`.
  std::vector<std::string> files() const;
  std::vector<ByteBuffer> psks() const;
  bool may_grow() const;

  /// Reads what has been added to the files.
  void refresh();
  /// Overwrites those of `secrets` that are known here.
  void find(const TlsRandom& client_random, TlsSecrets& secrets) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace mqttscope
