// The report's timeline, in inline SVG: the traffic, and a lane of connections for each troubled client.
#pragma once

#include "dissector/analysis/statistics/traffic_bins.h"
#include "dissector/report/html/client_order.h"

namespace mqttscope {

/// Marks the first `diagnoses_shown`, as links to #d1, #d2 and so on.
void append_timeline(std::string& out, const CaseReport& report, const std::vector<RankedClient>& clients,
                     const TrafficBins& traffic, std::size_t diagnoses_shown);

}  // namespace mqttscope
