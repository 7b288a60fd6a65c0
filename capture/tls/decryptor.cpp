#include "capture/tls/decryptor.h"

namespace mqttscope::tls {
namespace {

constexpr std::int64_t cost_of_attempt = 512;
/// What each authentic record adds to the effort that a later search may take.
constexpr std::int64_t reward = 64 * kib;
/// A key that has never been right is more likely wrong than far behind.
constexpr std::int64_t unproved_surcharge = 16;

}  // namespace

void Decryptor::set_keys(std::vector<RecordKey> keys) {
  keys_ = std::move(keys);
  std::erase_if(keys_, [this](const RecordKey& key) { return key.epoch() < epoch_; });
  effort_ = most_effort;
}

std::optional<Opened> Decryptor::open(Bytes record, ByteBuffer& plain) {
  if (keys_.empty() || effort_ <= 0) return std::nullopt;
  if (auto opened = attempt(record, 0, plain)) return opened;
  const int last_epoch = std::max(epoch_, application_epoch) + (slack_ > 0 ? 2 : 1);
  while (has_application_key() && keys_.back().is_tls13() && keys_.back().epoch() < last_epoch) {
    keys_.push_back(keys_.back().updated());
  }
  for (std::uint64_t step = 0; step <= slack_ && effort_ > 0; ++step) {
    if (auto opened = attempt(record, step, plain)) return opened;
  }
  return std::nullopt;
}

std::optional<Opened> Decryptor::attempt(Bytes record, std::uint64_t step, ByteBuffer& plain) {
  for (std::size_t index = 0; index < keys_.size(); ++index) {
    const std::uint64_t sequence = step + (keys_[index].epoch() == epoch_ ? sequence_ : 0);
    if (const auto type = keys_[index].open(record, sequence, plain)) return accept(index, step, *type);
    effort_ -= (std::ssize(record) + cost_of_attempt) * (epoch_ < 0 ? unproved_surcharge : 1);
  }
  return std::nullopt;
}

Opened Decryptor::accept(std::size_t index, std::uint64_t step, Content type) {
  const int epoch = keys_[index].epoch();
  Opened opened{type};
  if (epoch == epoch_) {
    opened.missed = step;
    opened.after_loss = step > 0 && epoch != handshake_epoch;
  } else {
    // In TLS 1.2 the first record is the Finished.
    const std::uint64_t harmless = keys_[index].is_tls13() ? 0 : 1;
    opened.after_loss = epoch != handshake_epoch && (step > harmless || (slack_ > 0 && epoch > application_epoch));
    keys_.erase(keys_.begin(), keys_.begin() + static_cast<std::ptrdiff_t>(index));
    // The updates held may be those of a rival candidate.
    while (keys_.size() > 1 && (keys_[1].epoch() == epoch || epoch >= application_epoch))
      keys_.erase(keys_.begin() + 1);
    epoch_ = epoch;
    sequence_ = 0;
    index = 0;
  }
  opened.key = &keys_[index];
  sequence_ += step + 1;
  slack_ = 0;
  effort_ = std::min(most_effort, effort_ + reward);
  return opened;
}

}  // namespace mqttscope::tls
