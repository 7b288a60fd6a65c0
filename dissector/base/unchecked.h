// What the model of the brokers could not decide, and why.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace mqttscope {

/// A group of rules or diagnoses that compare connections.
enum class Check : std::uint8_t { deliveries, retained_messages, wills, sessions, near_misses };
inline constexpr std::array all_checks{Check::deliveries, Check::retained_messages, Check::wills, Check::sessions,
                                       Check::near_misses};

enum class Uncertainty : std::uint8_t {
  capture_gap,
  encrypted_connection,
  undecided_broker,
  memory_budget,
  ended_too_soon,
  shared_subscription,
  changed_payload,
  equal_payloads,
  unknown_subscriptions,
};
inline constexpr std::array all_uncertainties{
    Uncertainty::capture_gap,     Uncertainty::encrypted_connection, Uncertainty::undecided_broker,
    Uncertainty::memory_budget,   Uncertainty::ended_too_soon,       Uncertainty::shared_subscription,
    Uncertainty::changed_payload, Uncertainty::equal_payloads,       Uncertainty::unknown_subscriptions};

constexpr std::string_view name_of(Check check) {
  constexpr std::array<std::string_view, all_checks.size()> names{"deliveries", "retained-messages", "wills",
                                                                  "sessions", "near-misses"};
  return names[static_cast<std::size_t>(check)];
}

constexpr std::string_view name_of(Uncertainty reason) {
  constexpr std::array<std::string_view, all_uncertainties.size()> names{
      "capture-gap",         "encrypted-connection", "undecided-broker", "memory-budget",        "ended-too-soon",
      "shared-subscription", "changed-payload",      "equal-payloads",   "unknown-subscriptions"};
  return names[static_cast<std::size_t>(reason)];
}

/// How many deliveries, retained messages, wills and sessions went unchecked for each reason.
class UncheckedCounts {
 public:
  void add(Check check, Uncertainty reason, std::uint64_t count = 1) {
    counts_[static_cast<std::size_t>(reason)][static_cast<std::size_t>(check)] += count;
  }
  std::uint64_t of(Check check, Uncertainty reason) const {
    return counts_[static_cast<std::size_t>(reason)][static_cast<std::size_t>(check)];
  }
  /// For each count above 0.
  template <typename Visitor>
  void for_each(Visitor visit) const {
    for (const Uncertainty reason : all_uncertainties) {
      for (const Check check : all_checks) {
        if (of(check, reason) > 0) visit(check, reason, of(check, reason));
      }
    }
  }

 private:
  std::array<std::array<std::uint64_t, all_checks.size()>, all_uncertainties.size()> counts_{};
};

}  // namespace mqttscope
