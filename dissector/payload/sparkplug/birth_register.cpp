#include "dissector/payload/sparkplug/birth_register.h"

#include <utility>

namespace mqttscope::sparkplug {

void BirthRegister::age() {
  if (recent_memory_ <= max_births_memory / 2) return;
  older_ = std::exchange(recent_, {});
  recent_memory_ = 0;
}

void BirthRegister::put(const Key& key, Entry entry) {
  Entry& place = recent_[key];
  if (place.birth) recent_memory_ -= place.birth->memory();
  recent_memory_ += entry.birth->memory();
  place = std::move(entry);
}

const BirthRegister::Entry* BirthRegister::use(const Key& key) {
  if (const auto found = recent_.find(key); found != recent_.end()) return &found->second;
  const auto old = older_.find(key);
  if (old == older_.end()) return nullptr;
  put(key, std::move(old->second));
  older_.erase(old);
  return &recent_[key];
}

const Birth& BirthRegister::add(std::uint32_t connection, const Topic& topic, std::shared_ptr<const Birth> birth) {
  age();
  // Deliveries and most rebirths say nothing new, and an index keeps each birth that differs.
  const Entry* latest = use({any_connection, topic.key()});
  if (latest != nullptr && latest->birth->declares_the_same(*birth)) birth = latest->birth;
  ++serial_;
  for (const std::uint32_t scope : {any_connection, connection}) put({scope, topic.key()}, {birth, serial_});
  return *birth;
}

BirthRegister::Found BirthRegister::find(std::uint32_t connection, const Topic& topic) {
  age();
  const std::uint64_t key = topic.key();
  const Entry* own = use({connection, key});
  if (own == nullptr) {
    const Entry* latest = use({any_connection, key});
    return {latest != nullptr ? latest->birth.get() : nullptr, false};
  }
  const Found found{own->birth.get(), true};
  if (topic.device.empty()) return found;
  // An NBIRTH ends the births of the node's devices.
  const std::uint64_t serial = own->serial;
  const Entry* node = use({connection, topic.node_key()});
  return node != nullptr && node->serial > serial ? Found() : found;
}

}  // namespace mqttscope::sparkplug
