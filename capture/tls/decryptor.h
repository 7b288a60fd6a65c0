// Finds the key and the sequence number of each record of one side. Only authentication decides, so a change of keys
// is followed even if the message that announced it is lost.
#pragma once

#include "capture/tls/record_key.h"

namespace mqttscope::tls {

struct Opened {
  Content type{};
  const RecordKey* key = nullptr;
  bool after_loss = false;   ///< Records that may have held application data came before it, unread.
  std::uint64_t missed = 0;  ///< Their number, if it is known.
};

class Decryptor {
 public:
  /// In the order of their epochs. There may be several candidates for one.
  void set_keys(std::vector<RecordKey> keys);
  /// Up to so many records went by unread.
  void miss(std::uint64_t records) { slack_ += records; }
  std::optional<Opened> open(Bytes record, ByteBuffer& plain);

  bool has_application_key() const { return !keys_.empty() && keys_.back().epoch() >= application_epoch; }
  /// An application key has been right.
  bool proved() const { return epoch_ >= application_epoch; }

 private:
  static constexpr std::int64_t most_effort = 64 * mib;

  std::optional<Opened> attempt(Bytes record, std::uint64_t step, ByteBuffer& plain);
  Opened accept(std::size_t index, std::uint64_t step, Content type);

  std::vector<RecordKey> keys_;
  int epoch_ = -1;
  std::uint64_t sequence_ = 0;
  std::uint64_t slack_ = 0;
  std::int64_t effort_ = most_effort;  ///< In bytes that may still be decrypted in vain.
};

}  // namespace mqttscope::tls
