#include "dissector/session/inspector.h"

#include "dissector/mqtt/decoder.h"
#include "dissector/rules/packet_rules.h"
#include "dissector/session/exchanges.h"
#include "dissector/session/identity.h"
#include "dissector/text/escape.h"

namespace mqttscope {
namespace {

struct Shared {
  const DissectOptions& options;
  RowConsumer& consumer;
  Totals& totals;
  Reporter report;
  Nanos capture_start = 0;
  std::uint64_t rows = 0;
};

class ConnectionInspector final : public OrderedSink {
 public:
  ConnectionInspector(Shared& shared, const StreamInfo& stream, const Identity& identity) : shared_(shared) {
    info_.stream = stream;
    info_.identity = identity;
  }

  void on_framed(const Framed& framed, bool /*late*/) override {
    Totals& totals = shared_.totals;
    switch (framed.kind) {
      case Framed::Kind::packet: return on_packet(framed);
      case Framed::Kind::junk: return on_event(RowKind::junk, framed);
      case Framed::Kind::open:
        info_.ordinal = static_cast<std::uint32_t>(totals.connections++);
        return on_event(RowKind::open, framed);
      case Framed::Kind::skipped: totals.skipped_bytes += framed.length; return on_event(RowKind::skipped, framed);
      case Framed::Kind::cut:
        totals.cut_bytes += framed.length;
        totals.lost_bytes += framed.length;
        return on_event(RowKind::cut, framed);
      case Framed::Kind::lost: totals.lost_bytes += framed.length; return on_event(RowKind::lost, framed);
      case Framed::Kind::fin: return on_event(RowKind::fin, framed);
      case Framed::Kind::reset: return on_event(RowKind::reset, framed);
      case Framed::Kind::doubt: return;
      case Framed::Kind::end:
        if (!info_.connect) ++totals.late_connections;
        if (framed.end == StreamEnd::evicted) ++totals.evicted_connections;
    }
  }

 private:
  Row start_row(RowKind kind, const Framed& framed) {
    Row row;
    row.kind = kind;
    row.direction = framed.direction;
    row.sender = framed.direction == info_.identity.client ? Side::client : Side::server;
    row.version = info_.identity.version;
    row.inferred = {info_.identity.version_certainty != Certainty::certain, info_.identity.roles != Certainty::certain,
                    framed.boundary_inferred};
    row.number = shared_.rows++;
    row.frame = framed.frame;
    row.capture_start = shared_.capture_start;
    row.connection = &info_;
    row.bytes = framed.bytes;
    row.length = framed.length;
    row.carriers = framed.carriers;
    return row;
  }

  void on_event(RowKind kind, const Framed& framed) {
    if (framed.direction == info_.identity.client || true) {
      if ((kind == RowKind::lost || kind == RowKind::cut) && !framed.inside_packet) aliases_[framed.direction].clear();
    }
    Row row = start_row(kind, framed);
    shared_.report.start(row);
    if (kind == RowKind::junk) check_junk(framed.bytes, {}, shared_.report);
    row.findings = shared_.report.findings();
    shared_.consumer.on_row(row);
  }

  void on_packet(const Framed& framed) {
    ++shared_.totals.packets;
    if (refine(info_.identity, framed.bytes, framed.direction)) ++info_.revision;
    const Packet packet = decode(framed.bytes, info_.identity.version);
    Row row = start_row(RowKind::packet, framed);
    row.packet = &packet;
    if (const Connect* connect = packet.connect(); connect != nullptr && !info_.connect) {
      if (was_read(connect->client_id)) info_.client_id = connect->client_id;
      info_.connect = row.link();
      ++info_.revision;
    }
    if (const Publish* publish = packet.publish()) {
      row.topic = publish->topic;
      if (const auto alias = packet.properties.find(PropertyId::topic_alias)) {
        std::string& known = aliases_[framed.direction][static_cast<std::uint16_t>(alias->number)];
        if (!publish->topic.empty()) known = publish->topic;
        row.topic = known;
      }
      if (packet.packet_id)
        exchanges_[framed.direction].open(*packet.packet_id,
                                          packet.qos() == 1 ? PacketType::puback : PacketType::pubrec, row.link());
    } else if (packet.packet_id) {
      row.request =
          exchanges_[packet.type == PacketType::pubrel ? framed.direction : opposite(framed.direction)].answer(
              packet, row.link());
    }
    shared_.report.start(row);
    check_packet(packet, row.sender, shared_.report);
    row.findings = shared_.report.findings();
    shared_.consumer.on_row(row);
  }

  Shared& shared_;
  ConnectionInfo info_;
  PerDirection<Exchanges> exchanges_;
  PerDirection<absl::flat_hash_map<std::uint16_t, std::string>> aliases_;
};

class CaptureInspector final : public Inspector {
 public:
  CaptureInspector(const DissectOptions& options, RowConsumer& consumer, Totals& totals)
      : shared_{options, consumer, totals, {}} {}

  void set_capture_start(Nanos time) override { shared_.capture_start = time; }
  std::shared_ptr<OrderedSink> open(const StreamInfo& stream, const Identity& identity) override {
    return std::make_shared<ConnectionInspector>(shared_, stream, identity);
  }

 private:
  Shared shared_;
};

}  // namespace

std::unique_ptr<Inspector> Inspector::create(const DissectOptions& options, RowConsumer& consumer, Totals& totals) {
  return std::make_unique<CaptureInspector>(options, consumer, totals);
}

}  // namespace mqttscope
