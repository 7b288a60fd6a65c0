// The messages on one topic of one broker, each paired with its deliveries.
#pragma once

#include <map>

#include "dissector/analysis/trace/roster.h"
#include "dissector/analysis/trace/trace.h"

namespace mqttscope {

/// A PUBLISH in either direction, or a will.
struct Sighting {
  RowLink link;               ///< For a will, of the close; past every row while there is none.
  std::uint64_t payload = 0;  ///< A hash.
  std::uint32_t payload_size = 0;
  std::uint32_t size = 0;
  std::uint32_t visit = 0;
  std::optional<std::uint32_t> expiry;
  std::uint32_t will_delay = 0;
  std::uint16_t packet_id = 0;
  int qos = 0;
  bool retain = false;
  bool dup = false;
  bool delivery = false;
  bool abandoned = false;  ///< Its connection ended before the broker's final acknowledgement.
  RowLink connect;         ///< Of a will.
  RowLink refusal;
};

struct TopicHistory {
  struct Leg {
    Sighting sighting;
    TraceDelivery::Kind kind;
    const Roster::Entry* entry;  ///< Null if no subscription in the capture explains it.
  };
  struct Passage {
    Sighting origin;  ///< A delivery, if the publication is not in the capture.
    std::vector<RowLink> resends{};
    std::vector<Leg> legs{};
    RowLink replaced{};  ///< As the retained message.
    bool erased = false;
  };

  std::string topic;
  std::map<std::uint32_t, std::vector<const Roster::Entry*>> subscribers;  ///< By client: all that ever matched.
  std::vector<Passage> passages;
  absl::flat_hash_map<std::uint64_t, std::size_t> passage_at;  ///< By the row of a PUBLISH, or of a will's CONNECT.
};

/// Fills in the passages, given the subscribers. False if it is no longer wanted.
bool pair_up(TopicHistory& history, std::vector<Sighting> sightings, const Roster& roster,
             const std::function<bool()>& wanted);

/// The client's last connection that began before the row.
const Roster::Visit* visit_at(const Roster& roster, std::uint32_t client, std::uint64_t row);
inline bool is_online(const Roster::Visit* visit, std::uint64_t row) {
  return visit != nullptr && (!visit->end || row < visit->end.row);
}

Trace narrate(const TopicHistory& history, const TopicHistory::Passage& passage, const Roster& roster,
              const Index& index);

}  // namespace mqttscope
