// Opens captures by their content, whatever they are called and however they are compressed.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "capture/frame.h"
#include "capture/os/file.h"

namespace mqttscope {

class FrameOrigins;

/// "-" is standard input. Throws CaptureError if the path cannot be opened; what is wrong with its content shows
/// when frames are read.
std::unique_ptr<FrameSource> open_capture(const std::string& path);

/// Judges a file by its content, compressed or not. It is also true for a damaged capture, a capture in another format,
/// an archive, and a file that cannot be read. It is false for a pipe, which is left unread.
bool may_hold_capture(const std::string& path);

/// False for a pipe.
bool can_be_read_again(const std::string& path);

/// For a pipe. Its bytes are also written to a temporary file, which the positions of its frames refer to.
std::unique_ptr<FrameSource> open_and_copy_capture(const std::string& path, const os::File& copy);

/// Rotated files or several taps as one capture, in time order. Errors name the file at fault.
std::unique_ptr<FrameSource> open_merged(const std::vector<std::string>& paths);
/// The same for the paths of `origins`, which is told of each frame and must outlive the source.
std::unique_ptr<FrameSource> open_merged_with_origins(FrameOrigins& origins);

}  // namespace mqttscope
