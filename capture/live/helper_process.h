// A run of the capture helper. All errors are CaptureError.
#pragma once

#include <string>

#include "capture/descriptor.h"

namespace mqttscope {

/// Of the running program, with its final slash.
std::string own_folder();

class HelperProcess {
 public:
  explicit HelperProcess(std::vector<std::string> arguments);
  HelperProcess(const HelperProcess&) = delete;
  HelperProcess& operator=(const HelperProcess&) = delete;
  ~HelperProcess();

  /// Appends what comes within the time. False at the end of the output.
  bool read(ByteBuffer& into, int wait_ms);
  void ask_to_stop() { input_ = Descriptor(); }
  /// After the end of the output. Throws the helper's complaint, if it has one.
  void finish();

 private:
  std::string path_;
  pid_t process_ = 0;
  Descriptor input_;
  Descriptor output_;
  Descriptor errors_;
};

}  // namespace mqttscope
