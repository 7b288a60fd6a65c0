// Whether the capture proves what the rules have found, or leaves room for an innocent explanation.
#pragma once

#include "dissector/check/reporter.h"
#include "dissector/model/connection/connection.h"

namespace mqttscope {

/// For a packet whose version was only inferred. `sender` is nothing where the roles are only a guess.
bool is_legal_in_another_version(const Row& row, std::optional<Side> sender);

/// Turns the row's errors into warnings where they rest on something that is not known of the connection.
void weaken_unproven(const Connection& connection, const Framed& framed, Reporter& report);

}  // namespace mqttscope
