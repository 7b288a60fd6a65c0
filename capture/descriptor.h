// The names by which dissector/query/index/byte_store.cpp reaches its files. All other code uses capture/os/file.h.
#pragma once

#include "capture/file/temporary_file.h"

namespace mqttscope {

struct Descriptor : os::File {
  explicit Descriptor(int number = -1) : File(number) {}
  Descriptor(File file) : File(std::move(file)) {}
  int number() const { return handle(); }
};

inline std::size_t write_all(int descriptor, Bytes bytes) { return os::write_all(descriptor, bytes).size; }
[[noreturn]] inline void fail_to_write_temporary_file() { fail_to_write_temporary_file(os::last_error()); }

}  // namespace mqttscope
