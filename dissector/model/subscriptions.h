// The subscriptions of one session, past ones too: a message may have been queued under any of them.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

struct Grant {
  static constexpr std::uint64_t unsettled = UINT64_MAX;

  std::string_view filter;
  std::string_view pattern;  ///< The filter, without "$share/name/".
  std::string_view share;
  bool active = false;
  std::uint8_t options = 0;
  int qos = 0;
  int highest_qos_ever = -1;
  std::uint32_t id = 0;
  std::vector<std::uint32_t> ids_ever;
  bool ever_kept_retain = false;  ///< Retain As Published.
  bool ever_wanted_retained = false;
  bool wants_retained = false;  ///< By its latest SUBSCRIBE.
  int open_requests = 0;
  RowLink first_asked;
  RowLink last_asked;
  std::uint64_t active_since = unsettled;
  std::uint64_t settled_at = unsettled;  ///< The row of the answer to its latest change.
};

/// All that the grants matching one topic have in common.
struct Match {
  int count = 0;  ///< Past ones too.
  int active = 0;
  int highest_qos_ever = -1;
  int lowest_qos = 2;
  int highest_qos = 0;
  int unshared_qos = -1;  ///< The highest among the active grants that are not shared.
  bool ever_kept_retain = false;
  bool all_keep_retain = true;
  bool ever_wanted_retained = false;
  bool wants_retained = false;
  bool any_no_local = false;
  bool all_no_local = true;
  bool any_shared = false;
  bool ever_shared = false;
  bool all_have_ids = true;
  std::string_view share;
  /// A message that was published after this row is served by the active grants alone.
  std::uint64_t settled_at = 0;
  std::uint64_t unshared_since = Grant::unsettled;
  RowLink first_asked;
  RowLink last_asked;
  std::vector<std::uint32_t> ids;  ///< Of the active grants that are not shared.
  std::vector<std::uint32_t> ids_ever;
};

class Subscriptions {
 public:
  explicit Subscriptions(Version version) : version_(version) {}

  /// Null once there are too many to follow.
  const Grant* ask(const std::string& filter, std::uint8_t options, std::uint32_t id, const RowLink& link);
  void answer(const std::string& filter, std::uint8_t code, std::uint64_t row);
  void ask_removal(const std::string& filter);
  void confirm_removal(const std::string& filter, bool removed, std::uint64_t row);

  const Grant* find(std::string_view filter) const;
  /// Topics that match the same grants share one result, which lasts until the revision changes.
  const Match& match(std::string_view topic) const;
  /// Ends those results.
  void forget_matches() { matches_.clear(); }
  /// The filter that was ever given this Subscription Identifier, if any.
  const Grant* find_by_id(std::uint32_t id) const;
  template <typename Visitor>
  void for_each(Visitor visit) const {
    for (const auto& entry : grants_) visit(entry.second);
  }

  std::size_t size() const { return grants_.size(); }
  bool overflowed() const { return overflowed_; }
  /// Changes whenever a match could.
  std::uint32_t revision() const { return revision_; }

 private:
  Grant* change(std::string_view filter);

  std::map<std::string, Grant, std::less<>> grants_;
  std::vector<const Grant*> patterns_;  ///< Those that a topic cannot simply be looked up as.
  mutable std::map<std::vector<const Grant*>, Match> matches_;
  std::uint32_t revision_ = 1;
  Version version_;
  bool overflowed_ = false;
};

}  // namespace mqttscope
