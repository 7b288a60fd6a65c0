// Writes a live capture to a file, or to a ring of files. Whatever happens, each holds whole blocks only.
#pragma once

#include <chrono>
#include <deque>
#include <optional>

#include "capture/frame.h"
#include "capture/os/file.h"

namespace mqttscope {

/// It is used up once any of its parts is. 0 is no limit.
struct Quota {
  std::chrono::nanoseconds duration{};
  std::uint64_t bytes = 0;
  std::uint64_t frames = 0;
};

struct RecordingOptions {
  std::string path;  ///< "-" is standard output.
  Quota each_file;
  std::uint64_t interval_seconds = 0;  ///< Also starts a file whenever the time of day is a multiple of this.
  std::uint64_t kept_files = 0;        ///< Older ones are deleted.
  std::uint64_t most_files = 0;        ///< The recording is full after this many.
  std::optional<os::Account> owner;    ///< Of the files that it creates.

  bool rotates() const {
    return each_file.duration.count() > 0 || each_file.bytes > 0 || each_file.frames > 0 || interval_seconds > 0;
  }
};

/// The reader of a recording to a pipe has gone.
class ClosedRecording : public CaptureError {
 public:
  using CaptureError::CaptureError;
};

/// All errors are CaptureError. After one, it must not be used.
class Recording {
 public:
  /// `header` describes the section and its `interfaces`, and starts each file.
  Recording(RecordingOptions options, Bytes header, std::size_t interfaces);

  /// Takes a packet block, and gives its position in the current file.
  std::uint64_t add(Bytes block);
  /// `dropped` counts from the start of the capture. Each file gets its own share.
  void note_drops(std::uint32_t interface, std::uint64_t dropped);
  /// Also moves on to the next file if its time has come.
  void flush();
  void close();

  bool full() const { return full_; }
  /// Of the current file.
  std::uint64_t size() const { return written_ + pending_.size(); }

 private:
  struct Drops {
    std::uint64_t total = 0;
    std::uint64_t before_this_file = 0;
  };

  bool used_up() const;
  void rotate();
  void open_next();
  void open(const std::string& path);
  void write_pending();
  [[noreturn]] void fail(std::error_code error, const std::string& consequence = "") const;

  RecordingOptions options_;
  ByteBuffer header_;
  std::vector<Drops> drops_;
  std::deque<std::string> paths_;  ///< Of the files that are kept, with the current one last.
  std::uint64_t opened_ = 0;
  bool full_ = false;

  os::File file_;
  ByteBuffer pending_;
  std::uint64_t written_ = 0;
  std::uint64_t frames_ = 0;
  std::chrono::steady_clock::time_point started_;
  std::time_t started_on_the_clock_ = 0;
};

}  // namespace mqttscope
