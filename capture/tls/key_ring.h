// All the secrets of one pass: the user's, those inside the capture, and those of sessions that may be resumed.
#pragma once

#include <map>

#include "capture/frame.h"
#include "capture/tls/keys.h"

namespace mqttscope::tls {

class KeyRing {
 public:
  KeyRing(std::shared_ptr<TlsKeys> given, InputSource& source) : given_(std::move(given)), source_(source) {}

  bool may_grow() const { return given_ && given_->may_grow(); }
  std::vector<ByteBuffer> psks() const { return given_ ? given_->psks() : std::vector<ByteBuffer>(); }
  void refresh() {
    if (given_) given_->refresh();
  }

  TlsSecrets find(const TlsRandom& client_random) {
    TlsSecrets secrets;
    if (given_) given_->find(client_random, secrets);
    embedded_.add_lines(source_.take_tls_secrets());
    embedded_.find(client_random, secrets);
    return secrets;
  }

  /// `name` is a session id or a ticket of TLS 1.2.
  void remember(const ByteBuffer& name, const ByteBuffer& master) {
    constexpr std::size_t most_bytes = 16 * mib;
    constexpr std::size_t entry_size = 200;
    if (name.empty() || !masters_.insert_or_assign(name, master).second) return;
    master_bytes_ += name.size() + entry_size;
    if (master_bytes_ <= most_bytes) return;
    masters_.clear();
    master_bytes_ = 0;
  }
  ByteBuffer recall(const ByteBuffer& name) const {
    const auto found = masters_.find(name);
    return found != masters_.end() ? found->second : ByteBuffer();
  }

 private:
  struct ByText {
    bool operator()(const ByteBuffer& left, const ByteBuffer& right) const { return as_text(left) < as_text(right); }
  };

  std::shared_ptr<TlsKeys> given_;
  InputSource& source_;
  TlsKeys embedded_;  ///< Apart, so that one file of a batch cannot change the result of another.
  std::map<ByteBuffer, ByteBuffer, ByText> masters_;
  std::size_t master_bytes_ = 0;
};

}  // namespace mqttscope::tls
