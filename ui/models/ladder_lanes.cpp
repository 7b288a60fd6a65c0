#include "ui/models/ladder_lanes.h"

#include <algorithm>

namespace mqttscope::ui {
namespace {

bool holds(const std::vector<LadderParty>& parties, const LadderParty& party) {
  return std::find(parties.begin(), parties.end(), party) != parties.end();
}

}  // namespace

void LadderLanes::arrange(const std::vector<LadderStep>& steps, const std::vector<LadderParty>& nearby,
                          std::size_t capacity) {
  // After a jump to other clients there is nothing to keep in place.
  const bool familiar = std::ranges::any_of(
      nearby, [this](const LadderParty& party) { return party.role != LadderRole::broker && has(party); });
  if (!familiar || taken() > capacity) sides_ = {};
  std::vector<LadderParty> in_sight;
  for (const LadderStep& step : steps) {
    for (const LadderParty* party : {&step.broker, &step.client}) {
      if (!holds(in_sight, *party)) in_sight.push_back(*party);
    }
  }
  // A shared lane stays with its first party in sight. The others may find better ones now.
  for (std::vector<LadderLane>& lanes : sides_) {
    for (LadderLane& lane : lanes) {
      const auto keeper = std::ranges::find_if(lane, [&](const LadderParty& party) { return holds(in_sight, party); });
      lane = LadderLane{keeper == lane.end() ? lane.front() : *keeper};
    }
  }
  for (const LadderParty& party : in_sight) {
    if (!has(party)) seat(party, in_sight, capacity);
  }
  for (const LadderParty& party : nearby) {
    if (!has(party)) addLane(party, capacity);
  }
}

std::vector<LadderLane> LadderLanes::lanes() const {
  std::vector<LadderLane> all(sides_[0].rbegin(), sides_[0].rend());
  all.insert(all.end(), sides_[1].begin(), sides_[1].end());
  all.insert(all.end(), sides_[2].begin(), sides_[2].end());
  return all;
}

bool LadderLanes::has(const LadderParty& party) const {
  return std::ranges::any_of(sides_, [&](const std::vector<LadderLane>& lanes) {
    return std::ranges::any_of(lanes, [&](const LadderLane& lane) { return holds(lane, party); });
  });
}

std::size_t LadderLanes::taken() const {
  std::size_t count = 0;
  for (const std::vector<LadderLane>& lanes : sides_) count += std::max<std::size_t>(1, lanes.size());
  return count;
}

bool LadderLanes::addLane(const LadderParty& party, std::size_t capacity) {
  if (!side(party.role).empty() && taken() >= capacity) return false;
  side(party.role).push_back({party});
  return true;
}

void LadderLanes::seat(const LadderParty& party, const std::vector<LadderParty>& in_sight, std::size_t capacity) {
  if (addLane(party, capacity)) return;
  const auto idle = [&](const LadderLane& lane) { return !holds(in_sight, lane.front()); };
  std::vector<LadderLane>& own = side(party.role);
  if (const auto lane = std::ranges::find_if(own, idle); lane != own.end()) {
    *lane = {party};
    return;
  }
  for (std::vector<LadderLane>& other : sides_) {
    const auto lane = std::ranges::find_if(other, idle);
    if (other.size() < 2 || lane == other.end()) continue;
    other.erase(lane);
    own.push_back({party});
    return;
  }
  own.back().push_back(party);
}

}  // namespace mqttscope::ui
