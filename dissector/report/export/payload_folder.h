// Saves messages as files, under names that no topic can steer.
#pragma once

#include "capture/os/file.h"
#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace mqttscope {

/// Never follows a link within the folder, and never overwrites. Errors are std::runtime_error, and name the path.
class PayloadFolder {
 public:
  /// Makes the folder if it is not there.
  explicit PayloadFolder(std::string path);

  /// Does nothing unless the row is a PUBLISH that was read as far as its payload.
  void save(const Row& row);
  std::uint64_t saved() const { return saved_; }

 private:
  std::string path_;
  os::Folder folder_;
  std::uint64_t saved_ = 0;
};

}  // namespace mqttscope
