#include "capture/os/shared_library.h"

#include <dlfcn.h>

namespace mqttscope::os {

SharedLibrary::SharedLibrary(const std::string& name, int version)
    : file_name_("lib" + name + ".so." + std::to_string(version)), handle_(::dlopen(file_name_.c_str(), RTLD_LAZY)) {}

void* SharedLibrary::find(const char* function) const {
  return handle_ != nullptr ? ::dlsym(handle_, function) : nullptr;
}

}  // namespace mqttscope::os
