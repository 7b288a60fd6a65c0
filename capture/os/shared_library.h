// A library that is loaded while the program runs.
#pragma once

#include <string>

namespace mqttscope::os {

/// It stays loaded until the program ends.
class SharedLibrary {
 public:
  /// The name has no prefix and no ending, as in "crypto".
  SharedLibrary(const std::string& name, int version);

  const std::string& file_name() const { return file_name_; }
  /// Null if the library or the function is missing.
  void* find(const char* function) const;

 private:
  std::string file_name_;
  void* handle_;
};

}  // namespace mqttscope::os
