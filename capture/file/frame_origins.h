// Remembers which file each frame of a merged capture came from.
#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <vector>

namespace mqttscope {

struct FrameOrigin {
  std::string path;
  std::uint64_t frame = 0;  ///< Its number within that file.
};

/// It stores runs of frames from one file. Rotated files take a few bytes each, and interleaved taps about one byte
/// each time that the file changes.
class FrameOrigins {
 public:
  /// Finds frames in rising order, in one pass over the runs. No frame may be added while it is in use.
  class Reader {
   public:
    explicit Reader(const FrameOrigins& origins) : origins_(origins), frames_read_(origins.paths_.size()) {}

    /// `frame` counts through the merged capture, and is not less than in the call before.
    FrameOrigin find(std::uint64_t frame);

   private:
    std::uint64_t next_run();

    const FrameOrigins& origins_;
    std::size_t position_ = 0;
    std::size_t file_ = 0;
    std::uint64_t end_of_run_ = 0;
    std::vector<std::uint64_t> frames_read_;  ///< Of each file, up to the end of the current run.
  };

  explicit FrameOrigins(std::vector<std::string> paths) : paths_(std::move(paths)) {}

  const std::vector<std::string>& paths() const { return paths_; }
  /// The next frame comes from the file at this place in `paths`. With only one file, it need not be called.
  void add(std::size_t file);
  std::size_t stored_bytes() const { return runs_.size(); }

 private:
  /// A run's length and file, as one number.
  std::uint64_t last_run() const { return last_length_ * paths_.size() + last_file_; }

  std::vector<std::string> paths_;
  std::deque<std::uint8_t> runs_;  ///< All but the last, with seven bits of the number in each byte.
  std::size_t last_file_ = 0;
  std::uint64_t last_length_ = 0;
};

}  // namespace mqttscope
