// Writes frames as pcapng or pcap.
#pragma once

#include <memory>
#include <span>
#include <string>

#include "capture/file/output_file.h"
#include "capture/frame.h"

namespace mqttscope {

/// All errors are CaptureError.
class CaptureWriter {
 public:
  virtual ~CaptureWriter() = default;

  virtual void write(const Frame& frame, std::span<const std::string> comments) = 0;
  /// The lines of a key log. False if the format has no place for them.
  virtual bool write_tls_secrets(std::string_view /*lines*/) { return false; }
};

/// `link` is that of the first frame: libpcap refuses a file with no interface, even an empty one.
std::unique_ptr<CaptureWriter> make_pcapng_writer(OutputFile& file, LinkType link);
/// The format has one link type and no comments. Old programs read only the form that counts microseconds.
std::unique_ptr<CaptureWriter> make_pcap_writer(OutputFile& file, LinkType link, bool nanoseconds);

[[noreturn]] void refuse_mixed_links(LinkType one, LinkType other);

}  // namespace mqttscope
