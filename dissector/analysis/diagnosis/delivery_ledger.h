// The topics of a capture, and the messages on them that live subscribers are still owed.
//
// Every table is capped. What does not fit is not followed, which can only silence a diagnosis.
#pragma once

#include <absl/container/flat_hash_set.h>

#include "dissector/analysis/diagnosis/casebook.h"
#include "dissector/analysis/diagnosis/filter_tree.h"
#include "dissector/analysis/trace/roster.h"

namespace mqttscope {

class DeliveryLedger {
 public:
  struct Debt {
    std::uint64_t payload = 0;  ///< A hash.
    RowLink link;
    std::uint32_t publisher = 0;  ///< By ordinal.
    std::uint8_t qos = 0;
    bool ambiguous = false;  ///< A delivery that was booked to an identical message may have been of this one.
  };

  /// Of one subscription on one connection, for one topic.
  struct Account {
    std::uint32_t visit = 0;
    std::uint32_t topic = 0;
    std::uint32_t entry = 0;
    std::uint32_t max_packet_size = 0;
    std::uint32_t no_local = Roster::none;  ///< The connection whose messages it does not want.
    bool paid = false;                      ///< Something on the topic was delivered.
    bool overflowed = false;
    std::uint64_t last_row = 0;
    std::vector<Debt> debts{};
  };

  struct Topic {
    std::string name;
    std::uint32_t broker = 0;
    std::uint32_t publisher = Roster::none;  ///< The first, by ordinal.
    RowLink first;                           ///< Of its publications.
    std::uint64_t last_row = 0;
    std::uint64_t revision = 0;  ///< Of the roster, when these two were found.
    std::vector<std::uint32_t> accounts;
    std::vector<std::uint32_t> deprived;  ///< The connections that would get it, had they subscribed again.
  };

  /// How far the messages of one connection have come.
  struct Flow {
    std::array<std::uint64_t, 3> accepted{};  ///< By QoS: the row of its last publication that the broker took.
    std::uint64_t received = 0;               ///< The same for PUBREC.
    std::uint32_t unreleased = 0;
    std::uint32_t in_flight = 0;     ///< Towards the client.
    Nanos busy = 0;                  ///< When a delivery last moved.
    Nanos drained = 0;               ///< Nothing from before this time was waiting its turn.
    std::uint64_t last_assured = 0;  ///< The row of its last delivery above QoS 0.
    std::uint64_t missed = 0;        ///< Messages that match the filters that it lost.
    std::uint64_t first_missed = 0;
    std::uint64_t last_missed = 0;
  };

  void add(const Row& row, const Story& story);
  const Account* find_account(std::uint32_t visit, std::uint32_t topic) const;
  bool was_refused(const Debt& debt) const { return too_many_refused_ || refused_.contains(debt.link.row); }
  /// Puts the newest subscriptions into `filters`.
  void index_entries();

  Roster roster;
  FilterTree filters;
  std::vector<FilterTree::Node> nodes;  ///< By entry.
  std::vector<Topic> topics;
  bool has_all_topics = true;
  std::vector<Account> accounts;
  std::vector<Flow> flows;  ///< By ordinal.

 private:
  Topic* topic_of(std::uint32_t broker, std::string_view name);
  void find_subscribers(Topic& topic);
  void open_account(Topic& topic, std::uint32_t number);
  void publish(const Row& row, Topic& topic);
  void deliver(const Row& row, const Topic& topic, Flow& flow);
  /// A resumed session may get what its previous connection was owed.
  void settle_queued(const Row& row, std::uint32_t previous, std::uint32_t topic);
  void acknowledge(const Row& row, Flow& flow);

  absl::flat_hash_map<std::uint64_t, std::uint32_t> topic_numbers_;
  absl::flat_hash_map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t> account_numbers_;
  std::vector<std::vector<std::uint32_t>> entries_at_;  ///< By node.
  absl::flat_hash_set<std::uint64_t> refused_;
  bool too_many_refused_ = false;
  std::size_t topic_bytes_ = 0;
  std::size_t debts_ = 0;
};

/// These need the capture to have ended.
void report_undelivered(const DeliveryLedger& ledger, Casebook& casebook);
void report_near_misses(const DeliveryLedger& ledger, Casebook& casebook);

}  // namespace mqttscope
