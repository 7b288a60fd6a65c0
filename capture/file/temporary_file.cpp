#include "capture/file/temporary_file.h"

#include <fcntl.h>

#include <cstdlib>

#include "capture/file/byte_source.h"

namespace mqttscope {

Descriptor open_temporary_file() {
  // /var/tmp comes before /tmp, which is often held in memory.
  for (const char* folder : {static_cast<const char*>(std::getenv("TMPDIR")), "/var/tmp", "/tmp"}) {
    if (folder == nullptr || *folder == 0) continue;
    std::string path = std::string(folder) + "/mqttscope-XXXXXX";
    Descriptor file(::mkostemp(path.data(), O_CLOEXEC));
    if (!file) continue;
    ::unlink(path.c_str());
    return file;
  }
  throw CaptureError("cannot create a temporary file: " + error_text(errno) + "; set TMPDIR to a writable folder");
}

void fail_to_write_temporary_file() {
  throw CaptureError("cannot write a temporary file: " + error_text(errno) + "; free some space, or set TMPDIR");
}

}  // namespace mqttscope
