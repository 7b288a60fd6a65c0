// Gives the parties in sight their lanes, and moves none that can stay where it is.
#pragma once

#include "ui/models/ladder_steps.h"

namespace mqttscope::ui {

/// Never empty. Where there are more parties than lanes, the outermost lane of a side holds the rest.
using LadderLane = std::vector<LadderParty>;

class LadderLanes {
 public:
  /// `capacity` is at least 3. Those `nearby` get a lane only while there is room.
  void arrange(const std::vector<LadderStep>& steps, const std::vector<LadderParty>& nearby, std::size_t capacity);

  /// From left to right.
  std::vector<LadderLane> lanes() const;

 private:
  std::vector<LadderLane>& side(LadderRole role) { return sides_[static_cast<std::size_t>(role)]; }
  bool has(const LadderParty& party) const;
  /// A side with no lane yet has one set aside.
  std::size_t taken() const;
  bool addLane(const LadderParty& party, std::size_t capacity);
  void seat(const LadderParty& party, const std::vector<LadderParty>& in_sight, std::size_t capacity);

  /// By role, each from the middle outwards.
  std::array<std::vector<LadderLane>, 3> sides_;
};

}  // namespace mqttscope::ui
