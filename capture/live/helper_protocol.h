// What mqttscope and its capture helper say to each other.
//
// The first argument is the job. A failure is one line on standard error, and the exit status.
//
//   list                      A line for each device: name, `up` or `down`, addresses, description, between tabs.
//   check DEVICE FILTER       Nothing; it fails if the filter is wrong.
//   capture SNAP BUFFER_MIB PROMISCUOUS FILTER DEVICE...
//                             pcapng in time order. Its header means that capturing has begun. At the end of standard
//                             input, which also comes when the parent dies, the helper sends what it has and exits.
#pragma once

#include <string_view>

namespace mqttscope::helper {

constexpr std::string_view program_name = "mqttscope-capture";
constexpr int failed_status = 1;
constexpr int not_permitted_status = 77;

}  // namespace mqttscope::helper
