// Takes TLS off the streams of one pass.
#pragma once

#include <functional>

#include "capture/tls/facts.h"
#include "capture/tunnel/transport_switch.h"

namespace mqttscope {

class TlsKeys;

/// Must outlive the handlers that it opens.
class TlsLayer {
 public:
  /// Called once for each connection, when all is known of it.
  using Report = std::function<void(const TlsFacts&)>;

  /// For a connection that carries data which is not decrypted. Each that `begins` later gets one of the other two.
  enum class Unread : std::uint8_t { begins, ends, was_harmless };
  /// The facts are the same in both calls for a connection.
  using UnreadReport = std::function<void(const TlsFacts&, Unread, std::uint64_t frame)>;

  /// `keys` may be null. The plaintext goes to `listener`.
  TlsLayer(std::shared_ptr<TlsKeys> keys, InputSource& source, TransportListener& listener, Report report,
           UnreadReport report_unread);
  ~TlsLayer();

  std::unique_ptr<StreamHandler> open(const StreamInfo& info);
  /// For a quiet moment: connections whose secrets have been logged by now go on.
  void look_for_keys();

 private:
  class Stream;
  struct Shared;
  std::unique_ptr<Shared> shared_;
};

}  // namespace mqttscope
