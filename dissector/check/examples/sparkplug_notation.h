// Sparkplug payloads in the scripts of script.h, so that an example shows its point without hex.
#pragma once

#include <string>

namespace mqttscope {

/// Turns each word like `payload=spb:seq=1,Temp=20,Level@2=7,@3=9` into hex. Its items are the seq, and metrics of type
/// Int64 with a name, an alias or both. Throws InputError.
std::string expand_sparkplug_payloads(std::string_view step);

}  // namespace mqttscope
