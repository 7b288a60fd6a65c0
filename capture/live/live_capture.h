// Frames from a network interface, through libpcap.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "capture/frame.h"

namespace mqttscope {

struct NetworkInterface {
  std::string name;
  std::string description;
  std::vector<std::string> addresses;
  bool up = false;
  bool loopback = false;
};

/// Throws CaptureError.
std::vector<NetworkInterface> list_interfaces();

struct LiveOptions {
  std::string interface;
  std::string filter;  ///< In pcap-filter syntax. Empty takes everything.
  bool promiscuous = true;
};

class LiveSource : public FrameSource {
 public:
  /// The source ends once it has given the frames captured so far. Safe in a signal handler and from any thread.
  virtual void stop() = 0;
};

/// Capturing has begun when this returns. Throws CaptureError.
std::unique_ptr<LiveSource> open_live(const LiveOptions& options);

}  // namespace mqttscope
