// The latest publication of each topic and payload. It pairs deliveries for subscriptions that were made outside the
// capture. No rule rests on it.
#pragma once

#include "dissector/model/broker/publication.h"

namespace mqttscope {

class PairingHistory {
 public:
  struct Entry {
    RowLink origin;
    const Listener* listener = nullptr;
    bool will = false;
  };

  /// It takes an eighth of the budget at most, and then forgets the older half.
  explicit PairingHistory(std::size_t memory_budget)
      : most_in_a_half_(std::min<std::size_t>(memory_budget / 16 / table_cost<Table::value_type>, 200'000)) {}

  void add(const Publication& publication) {
    if (newer_.size() >= most_in_a_half_) older_ = std::exchange(newer_, {});
    newer_[publication.content] = {publication.origin, publication.listener, publication.will != nullptr};
  }

  /// Null if there is none.
  const Entry* find(std::uint64_t content) const {
    for (const Table* table : {&newer_, &older_}) {
      if (const auto found = table->find(content); found != table->end()) return &found->second;
    }
    return nullptr;
  }

  /// For a message whose publication is not in the capture. Its deliveries come together, each to another session.
  RowLink first_delivery(std::uint64_t content, const RowLink& delivery, std::uint64_t session, bool retained) {
    if (first_deliveries_.size() >= most_in_a_half_) first_deliveries_.clear();
    FirstDelivery& first = first_deliveries_[content];
    const bool is_same_message = first.link && first.session != session && first.retained == retained &&
                                 (retained || delivery.time - first.link.time <= second);
    if (is_same_message) return first.link;
    first = {delivery, session, retained};
    return {};
  }

 private:
  struct FirstDelivery {
    RowLink link;
    std::uint64_t session = 0;
    bool retained = false;
  };
  using Table = absl::flat_hash_map<std::uint64_t, Entry>;

  std::size_t most_in_a_half_;
  Table newer_;
  Table older_;
  absl::flat_hash_map<std::uint64_t, FirstDelivery> first_deliveries_;
};

}  // namespace mqttscope
