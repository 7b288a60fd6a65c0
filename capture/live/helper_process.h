// A run of the capture helper. All errors are CaptureError.
#pragma once

#include <string>

#include "capture/os/process.h"

namespace mqttscope {

class HelperProcess {
 public:
  explicit HelperProcess(std::vector<std::string> arguments);

  /// Appends what comes within the time. False at the end of the output.
  bool read(ByteBuffer& into, int wait_ms) { return process_.read_output(into, wait_ms); }
  void ask_to_stop() { process_.close_input(); }
  /// After the end of the output. Throws the helper's complaint, if it has one.
  void finish();

 private:
  std::string path_;
  os::PipedProcess process_;
};

}  // namespace mqttscope
