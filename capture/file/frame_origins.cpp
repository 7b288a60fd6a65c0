#include "capture/file/frame_origins.h"

namespace mqttscope {

void FrameOrigins::add(std::size_t file) {
  if (file != last_file_ && last_length_ > 0) {
    std::uint64_t run = last_run();
    for (; run >= 0x80; run >>= 7) runs_.push_back(static_cast<std::uint8_t>(run | 0x80));
    runs_.push_back(static_cast<std::uint8_t>(run));
    last_length_ = 0;
  }
  last_file_ = file;
  ++last_length_;
}

FrameOrigin FrameOrigins::Reader::find(std::uint64_t frame) {
  const std::vector<std::string>& paths = origins_.paths_;
  while (end_of_run_ < frame && position_ <= origins_.runs_.size()) {
    const std::uint64_t run = next_run();
    file_ = run % paths.size();
    frames_read_[file_] += run / paths.size();
    end_of_run_ += run / paths.size();
  }
  return {paths[file_], frames_read_[file_] + frame - end_of_run_};
}

std::uint64_t FrameOrigins::Reader::next_run() {
  if (position_ == origins_.runs_.size()) {
    ++position_;
    return origins_.last_run();
  }
  std::uint64_t run = 0;
  for (int shift = 0;; shift += 7) {
    const std::uint8_t byte = origins_.runs_[position_++];
    run |= std::uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return run;
  }
}

}  // namespace mqttscope
