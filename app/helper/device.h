// One network device, through libpcap. All errors are CaptureError.
#pragma once

#include <memory>

#include "capture/frame.h"

struct pcap;

namespace mqttscope::helper {

class NotPermitted : public CaptureError {
 public:
  using CaptureError::CaptureError;
};

/// The kernel hands frames over when a batch is full or this old. Immediate mode would drop bursts.
constexpr int batch_timeout_ms = 20;

struct DeviceSettings {
  int snap_length = 0;
  int buffer_size = 0;
  bool promiscuous = false;
};

class Device {
 public:
  /// The one step that needs privilege.
  Device(std::string name, const DeviceSettings& settings);

  void set_filter(const std::string& filter);

  /// False if no frame is waiting. It lasts until the next call.
  bool read(Frame& frame);
  std::uint64_t dropped();

  const std::string& name() const { return name_; }
  LinkType link() const;
  std::uint32_t snap_length() const;
  int descriptor() const;

 private:
  [[noreturn]] void fail(const std::string& cause) const;
  void activate();

  std::string name_;
  std::shared_ptr<pcap> handle_;
  Nanos tick_ = microsecond;
  std::uint64_t dropped_ = 0;
};

/// Without opening the device, and so for the link type that most have.
void check_filter(const std::string& device, const std::string& filter);

std::string list_devices();

}  // namespace mqttscope::helper
