#include "ui/models/ladder_steps.h"

#include <QHash>
#include <QStringList>

#include "dissector/base/text/escape.h"
#include "dissector/mqtt/reason_codes.h"
#include "dissector/query/filter/filter.h"
#include "dissector/query/tree/summary.h"
#include "ui/models/plain_text.h"
#include "ui/models/status_text.h"

namespace mqttscope::ui {
namespace {

constexpr std::size_t rows_around = 200;
/// Reading a row means reading all its bytes, which must not hold up scrolling.
constexpr std::size_t largest_read = mib;
constexpr std::size_t longest_topic = 200;
constexpr std::size_t most_findings = 4;

LadderParty client_of(const ConnectionInfo& connection) {
  const bool named = connection.client_id && !connection.client_id->empty();
  return {to_qt(connection.client_name()), to_qt(named ? "mqtt.client == " + filter_string(*connection.client_id)
                                                       : "tcp.stream == " + std::to_string(connection.stream.index))};
}

LadderParty broker_of(const ConnectionInfo& connection) {
  const Endpoint& server = connection.endpoint(Side::server);
  const std::string filter = (server.address.is_v4() ? "ip.addr == " : "ipv6.addr == ") + to_string(server.address) +
                             " and tcp.port == " + std::to_string(server.port);
  return {to_qt(to_string(server)), to_qt(filter), LadderRole::broker};
}

/// Above 0 for what a subscriber does, and below for a publisher.
int leaning_of(const IndexEntry& entry) {
  if (entry.kind != RowKind::packet) return 0;
  if (entry.type == PacketType::publish) return entry.sender == Side::server ? 1 : -1;
  return entry.type == PacketType::subscribe ? 1 : 0;
}

void describe_packet(const Row& row, LadderStep& step) {
  const Packet& packet = *row.packet;
  QStringList flags;
  if (packet.publish() != nullptr) {
    step.topic = to_qt(printable(row.topic, longest_topic));
    flags << LadderSteps::tr("QoS %1").arg(packet.qos());
    if (packet.retain()) flags << LadderSteps::tr("retain");
    if (packet.dup()) flags << LadderSteps::tr("dup");
  } else if (const FilterList* list = packet.filters()) {
    list->for_each([&](const Subscription& entry) {
      if (step.topic.isEmpty()) step.topic = to_qt(printable(entry.filter, longest_topic));
    });
    if (list->count > 1) step.topic += LadderSteps::tr(" and %1 more").arg(list->count - 1);
  } else if (packet.code() != 0) {
    if (const ReasonCode* code = find_reason_code(packet.code(), packet.type, packet.code_version)) {
      step.topic = to_qt(code->name);
    }
  }
  if (packet.packet_id) flags << LadderSteps::tr("id %1").arg(*packet.packet_id);
  step.flags = flags.join(u' ');
}

}  // namespace

std::vector<LadderStep> LadderSteps::read(const RowSet& rows, std::size_t first, std::size_t last,
                                          std::vector<LadderParty>& nearby) {
  struct Ends {
    LadderParty client;
    LadderParty broker;
  };
  std::unordered_map<std::uint32_t, Ends> ends;
  QHash<QString, int> leanings;
  nearby.clear();
  for (std::size_t place = first - std::min(first, rows_around); place < std::min(rows.size(), last + rows_around);
       ++place) {
    const IndexEntry& entry = index().entry(rows.at(place));
    const auto [found, is_new] = ends.try_emplace(std::uint32_t{entry.connection});
    if (is_new) {
      const std::shared_ptr<const ConnectionInfo> connection = index().connection(entry.connection);
      found->second = {client_of(*connection), broker_of(*connection)};
      nearby.insert(nearby.end(), {found->second.broker, found->second.client});
    }
    leanings[found->second.client.filter] += leaning_of(entry);
  }
  const auto settle = [&](LadderParty& party) {
    const int leaning = leanings.value(party.filter);
    party.certain = leaning != 0;
    if (leaning > 0) party.role = LadderRole::subscriber;
  };
  std::ranges::for_each(nearby, settle);

  std::vector<LadderStep> steps;
  for (std::size_t place = first; place < last; ++place) {
    LadderStep& step = steps.emplace_back(describe(rows.at(place)));
    const Ends& both = ends[index().entry(step.row).connection];
    step.client = both.client;
    step.broker = both.broker;
    settle(step.client);
  }
  return steps;
}

LadderStep LadderSteps::describe(std::size_t number) {
  const IndexEntry& entry = index().entry(number);
  LadderStep step;
  step.row = number;
  step.frame = entry.frame_number;
  step.time = entry.time - index().capture_start();
  step.kind = entry.kind;
  step.type = entry.type;
  step.sender = entry.sender;
  step.answer = entry.request != IndexEntry::none;

  const bool large = !is_event(step.kind) && entry.length > largest_read;
  if (const Row* row = large ? nullptr : reader_.read(number)) {
    step.title = to_qt(type_name(*row));
    step.summary = to_qt(row_summary(*row));
    if (row->packet != nullptr) {
      describe_packet(*row, step);
    } else if (row->length > 0) {
      step.topic = StatusText::byteCount(row->length);
    }
  } else {
    step.title = step.kind == RowKind::packet ? to_qt(name_of(step.type)) : tr("unread");
    step.topic = tr("%1 bytes").arg(grouped(entry.length));
    step.summary = step.title + u' ' + step.topic;
  }
  if (!entry.has_findings) return step;
  QStringList messages;
  for (const Finding& finding : index().findings_of(number)) {
    step.severity = std::max(step.severity.value_or(Severity::note), finding.severity);
    if (static_cast<std::size_t>(messages.size()) == most_findings) continue;
    messages << tr("%1: %2").arg(to_qt(name_of(finding.severity)), to_qt(finding.message.text()));
  }
  step.findings = messages.join(u'\n');
  return step;
}

}  // namespace mqttscope::ui
