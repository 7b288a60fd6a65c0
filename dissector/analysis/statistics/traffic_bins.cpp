#include "dissector/analysis/statistics/traffic_bins.h"

#include <algorithm>

#include "dissector/analysis/statistics/relative_time.h"

namespace mqttscope {
namespace {

constexpr Nanos most_bins = 10'000;
/// Keeps the width a round number.
constexpr std::size_t widening = 10;

}  // namespace

void TrafficBins::add(const Row& row) {
  const Nanos time = std::max<Nanos>(time_since(row.capture_start, row.frame->time), 0);
  while (time / width_ >= most_bins) widen();
  const auto place = static_cast<std::size_t>(time / width_);
  if (place >= bins_.size()) bins_.resize(place + 1);
  Bin& bin = bins_[place];
  if (row.packet != nullptr) ++bin.packets[row.sender];
  bin.first_frame = std::min(bin.first_frame, row.frame->number);
}

void TrafficBins::widen() {
  std::vector<Bin> wider((bins_.size() + widening - 1) / widening);
  for (std::size_t place = 0; place < bins_.size(); ++place) {
    Bin& bin = wider[place / widening];
    for (const Side side : {Side::client, Side::server}) bin.packets[side] += bins_[place].packets[side];
    bin.first_frame = std::min(bin.first_frame, bins_[place].first_frame);
  }
  bins_ = std::move(wider);
  width_ *= static_cast<Nanos>(widening);
}

Nanos TrafficBins::time_of(std::uint64_t frame) const {
  std::size_t found = 0;
  for (std::size_t place = 0; place < bins_.size(); ++place) {
    if (bins_[place].first_frame <= frame) found = place;
  }
  return static_cast<Nanos>(found) * width_;
}

}  // namespace mqttscope
