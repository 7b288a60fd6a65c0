#include "dissector/payload/sparkplug/sparkplug_tree.h"

#include "dissector/payload/protobuf.h"

namespace mqttscope {

bool has_sparkplug_payload(std::string_view topic) {
  return topic.starts_with("spBv1.0/") && !topic.starts_with("spBv1.0/STATE/");
}

bool read_sparkplug(const Row& /*row*/, const ApplicationMessage& message, ValueWriter& out) {
  return read_protobuf(message.payload, {}, nullptr, out);
}

}  // namespace mqttscope
