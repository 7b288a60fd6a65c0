// Notices when a shell pattern has made a capture the value of an option, as in `export -w *.pcap`.
#pragma once

#include <string>
#include <vector>

namespace mqttscope {

/// Throws InputError if `target` is a capture that only a pattern may have named, and if it holds any frame that the
/// inputs lack. `words` is the command line, and `option` the long name of the option that took the target.
void refuse_target_from_glob(const std::string& option, const std::string& target,
                             const std::vector<std::string>& inputs, const std::vector<std::string>& words);

}  // namespace mqttscope
