#include "dissector/analysis/statistics/tables.h"

#include <algorithm>

#include "dissector/analysis/statistics/capture_statistics.h"
#include "dissector/analysis/statistics/topic_tables.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/time_text.h"
#include "dissector/base/totals.h"

namespace mqttscope {
namespace {

using Cells = std::vector<Cell>;

Cell text(std::string_view words) { return words.empty() ? Cell() : Cell(std::string(words)); }
Cell id_of(const Story& story) { return story.info.client_id ? Cell(*story.info.client_id) : Cell(); }

void fill(Table& table, std::vector<Cells> rows) {
  table.total = table.listed = rows.size();
  table.row = [rows = std::move(rows)](std::size_t place) { return rows[place]; };
}

/// A connection, or all those of one client.
struct Party {
  const Story* story = nullptr;  ///< The first.
  Traffic traffic;
  std::uint64_t connections = 0;
  Nanos connected = 0;
};

std::vector<Party> parties(const CaptureStatistics& statistics, bool by_client) {
  std::vector<Party> all;
  absl::flat_hash_map<std::string, std::size_t> places;
  for (const ConnectionStatistics& connection : statistics.connections) {
    if (!connection.selected) continue;
    const Story& story = connection.story;
    std::size_t place = all.size();
    if (by_client && story.has_id()) {
      const std::string key = to_string(story.info.endpoint(Side::server).address) + ' ' + *story.info.client_id;
      place = places.try_emplace(key, place).first->second;
    }
    if (place == all.size()) all.emplace_back().story = &story;
    Party& party = all[place];
    party.traffic.add(connection.traffic);
    ++party.connections;
    party.connected += std::clamp<Nanos>(story.lifetime(), 0, latest_time - party.connected);
  }
  return all;
}

Table party_table(const CaptureStatistics& statistics, bool by_client, const TableOptions& options) {
  std::vector<Party> all = parties(statistics, by_client);
  const auto weight = [&](const Party& party) {
    return options.by_bytes ? party.traffic.bytes : party.traffic.all_messages();
  };
  std::sort(all.begin(), all.end(), [&](const Party& left, const Party& right) {
    return weight(left) != weight(right) ? weight(left) > weight(right)
                                         : left.story->info.ordinal < right.story->info.ordinal;
  });
  Table table{by_client ? "clients" : "connections", by_client ? "Clients" : "Connections"};
  table.total = all.size();
  table.listed = options.top == 0 ? all.size() : std::min(all.size(), options.top);
  if (by_client) {
    table.columns = {{"", "Client"},
                     {"client_id", ""},
                     {"address", "Address"},
                     {"broker", ""},
                     {"connections", ">Connections"},
                     {"connected_s", ">Connected"}};
  } else {
    table.columns = {{"connection", ">No."}, {"client_id", "Client"}, {"client", "From"},        {"server", ""},
                     {"version", "MQTT"},    {"start_s", ""},         {"duration_s", ">Lasted"}, {"closed_by", ""},
                     {"closed_with", ""},    {"", "Ending"}};
  }
  table.columns.insert(
      table.columns.end(),
      {{"packets", ">Packets"}, {"published", ">Published"}, {"delivered", ">Delivered"}, {"bytes", ">Bytes"}});
  table.row = [all = std::move(all), by_client, start = statistics.capture_start](std::size_t place) {
    const Party& party = all[place];
    const Story& story = *party.story;
    const Endpoint& client = story.info.endpoint(Side::client);
    const Endpoint& server = story.info.endpoint(Side::server);
    Cells cells;
    if (by_client) {
      cells = {story.name(),      id_of(story),   to_string(client.address), to_string(server.address),
               party.connections, party.connected};
    } else {
      const std::optional<Side> side = known_closer(story);
      const std::string closer(side ? name_of(*side) : "");
      const std::string ending =
          story.ended() ? std::string(ending_name(story)) + (side ? " by " + closer : "") : "open";
      cells = {story.info.stream.index,
               id_of(story),
               to_string(client),
               to_string(server),
               text(name_of(story.info.identity.version)),
               story.first.time - start,
               story.lifetime(),
               text(story.ended() && !side ? "not known" : closer),
               text(ending_name(story)),
               ending};
    }
    const Traffic& traffic = party.traffic;
    cells.insert(cells.end(), {traffic.all_packets(), traffic.messages[Side::client], traffic.messages[Side::server],
                               traffic.bytes});
    return cells;
  };
  return table;
}

Table overview_table(const CaptureStatistics& statistics, const Totals& totals) {
  Traffic all;
  for (const Traffic& type : statistics.types) all.add(type);
  const bool any = all.all_packets() > 0;
  Table table{"overview", "Overview"};
  table.columns = {{"", "First packet"},           {"first_packet_utc", ""},
                   {"duration_s", "Duration"},     {"frames", "Frames in the capture"},
                   {"packets", "MQTT packets"},    {"bytes", "MQTT bytes"},
                   {"connections", "Connections"}, {"clients", "Clients"},
                   {"topics", "Topics"},           {"published", "Published"},
                   {"delivered", "Delivered"}};
  const auto start = [&](const char* pattern) {
    return any ? Cell(clock_text(statistics.first_time, TimeZone::utc, pattern, 0)) : Cell();
  };
  fill(table,
       {{start("%Y-%m-%d %H:%M:%S UTC"), start("%Y-%m-%dT%H:%M:%SZ"),
         any ? statistics.last_time - statistics.first_time : Nanos{0}, totals.frames, all.all_packets(), all.bytes,
         std::uint64_t{parties(statistics, false).size()}, std::uint64_t{parties(statistics, true).size()},
         statistics.topics.tree().topics, all.messages[Side::client], all.messages[Side::server]}});
  return table;
}

Table types_table(const CaptureStatistics& statistics) {
  Table table{"types", "Packet types"};
  table.columns = {{"type", "Type"},
                   {"packets", ">Packets"},
                   {"from_client", ">From clients"},
                   {"from_server", ">From brokers"},
                   {"bytes", ">Bytes"}};
  std::vector<Cells> rows;
  for (std::size_t type = 0; type < statistics.types.size(); ++type) {
    const Traffic& traffic = statistics.types[type];
    if (traffic.all_packets() == 0) continue;
    rows.push_back({text(name_of(static_cast<PacketType>(type))), traffic.all_packets(), traffic.packets[Side::client],
                    traffic.packets[Side::server], traffic.bytes});
  }
  fill(table, std::move(rows));
  return table;
}

using Timings = std::vector<std::pair<Cells, const Distribution*>>;

void fill_with_percentiles(Table& table, const Timings& timings) {
  table.columns.insert(table.columns.end(), {{"count", ">Count"},
                                             {"min_ms", ">Min"},
                                             {"p50_ms", ">p50"},
                                             {"p90_ms", ">p90"},
                                             {"p99_ms", ">p99"},
                                             {"max_ms", ">Max"},
                                             {"exact", ""}});
  std::vector<Cells> rows;
  bool exact = true;
  for (const auto& [labels, distribution] : timings) {
    if (distribution->count() == 0) continue;
    const Percentiles found = distribution->percentiles();
    Cells& cells = rows.emplace_back(labels);
    cells.insert(cells.end(), {found.count, found.min, found.p50, found.p90, found.p99, found.max, found.exact});
    exact &= found.exact;
  }
  fill(table, std::move(rows));
  if (!exact)
    table.notes.push_back("Percentiles of more than " + with_commas(Distribution::most_exact) +
                          " values are within 0.4%.");
}

Table ack_latency_table(const CaptureStatistics& statistics) {
  constexpr std::array<std::string_view, CaptureStatistics::packet_types> requests{
      "",          "", "CONNECT",     "", "PUBLISH", "PUBLISH", "PUBREC", "PUBREL", "",
      "SUBSCRIBE", "", "UNSUBSCRIBE", "", "PINGREQ", "",        "AUTH"};
  Table table{"ack-latency", "Acknowledgement latency"};
  table.columns = {{"request", "Request"}, {"answer", "Answer"}, {"answered_by", "By"}};
  Timings timings;
  for (std::size_t type = 0; type < requests.size(); ++type) {
    for (const Side side : {Side::server, Side::client}) {
      timings.emplace_back(
          Cells{text(requests[type]), text(name_of(static_cast<PacketType>(type))), text(name_of(side))},
          &statistics.answers[type][side]);
    }
  }
  fill_with_percentiles(table, timings);
  return table;
}

Table broker_latency_table(const BrokerLatency& latency) {
  Table table{"broker-latency", "Broker latency"};
  table.columns = {{"deliveries", "Deliveries"}};
  Timings timings{{{text("all")}, &latency.all}};
  for (std::size_t qos = 0; qos < latency.by_qos.size(); ++qos) {
    timings.emplace_back(Cells{"QoS " + std::to_string(qos)}, &latency.by_qos[qos]);
  }
  fill_with_percentiles(table, timings);
  std::string left_out;
  const auto mention = [&](std::uint64_t count, const char* words) {
    if (count > 0) left_out += (left_out.empty() ? "" : ", ") + with_commas(count) + words;
  };
  mention(latency.retained, " retained");
  mention(latency.queued, " queued for an offline session");
  mention(latency.resent, " resent");
  mention(latency.unpaired, " second copies or with no PUBLISH seen");
  if (!left_out.empty()) table.notes.push_back("Deliveries left out: " + left_out + '.');
  return table;
}

}  // namespace

std::vector<Table> make_tables(const CaptureStatistics& statistics, const Totals& totals, const TableOptions& options) {
  std::vector<Table> tables;
  for (const std::string& name : options.names.empty() ? table_names : options.names) {
    if (name == "overview") tables.push_back(overview_table(statistics, totals));
    if (name == "connections" || name == "clients")
      tables.push_back(party_table(statistics, name == "clients", options));
    if (name == "topics") tables.push_back(top_topics_table(statistics.topics.tree(), options));
    if (name == "topic-tree") tables.push_back(topic_tree_table(statistics.topics.tree(), options));
    if (name == "types") tables.push_back(types_table(statistics));
    if (name == "ack-latency") tables.push_back(ack_latency_table(statistics));
    if (name == "broker-latency") tables.push_back(broker_latency_table(statistics.broker.latency()));
  }
  return tables;
}

}  // namespace mqttscope
