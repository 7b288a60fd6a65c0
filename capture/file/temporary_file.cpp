#include "capture/file/temporary_file.h"

#include "capture/frame.h"

namespace mqttscope {

os::File open_temporary_file() {
  std::error_code error;
  os::File file = os::File::create_temporary(error);
  if (error)
    throw CaptureError("cannot create a temporary file: " + error.message() + "; set TMPDIR to a writable folder");
  return file;
}

void fail_to_write_temporary_file(std::error_code error) {
  throw CaptureError("cannot write a temporary file: " + error.message() + "; free some space, or set TMPDIR");
}

}  // namespace mqttscope
