// Translates between the public types and our own, which stay free to change.
#include "dissector/api/mqttscope.h"

#include <algorithm>
#include <utility>

#include "capture/file/capture_file.h"
#include "capture/tcp/stream_source.h"
#include "capture/tls/keys.h"
#include "dissector/analysis/validation/file_report.h"
#include "dissector/engine/loose_packets.h"
#include "dissector/mqtt/varint.h"

namespace mqttscope::api {
namespace {

struct Settings {
  explicit Settings(const Options& options) {
    policy.max_findings = options.max_findings;
    dissect.keep_frames = false;
    dissect.tls_keys = std::make_shared<TlsKeys>();
    if (options.version) {
      if (*options.version < Version::v3_1 || *options.version > Version::v5_0)
        throw std::invalid_argument("the protocol level is not 3, 4 or 5");
      dissect.version = static_cast<mqttscope::Version>(*options.version);
    }
    try {
      for (const std::string& name : options.ignore) policy.regrade(name, "ignore");
      for (const std::string& path : options.key_logs) dissect.tls_keys->add_file(path);
    } catch (const std::runtime_error& error) {
      throw std::invalid_argument(error.what());
    }
  }

  Policy policy;
  DissectOptions dissect;
};

/// One connection, whose positions are the numbers of the chunks.
class Conversation final : public StreamSource {
 public:
  explicit Conversation(const std::vector<Chunk>& chunks) : chunks_(chunks) {}

  SourceProperties properties() const override { return {.has_times = has_times_, .proves_receipt = true}; }

  ReadStatus next(SourceEvent& event) override {
    while (next_ < chunks_.size() && chunks_[next_].bytes.empty()) ++next_;
    if (next_ == chunks_.size()) return ReadStatus::end;
    const Chunk& chunk = chunks_[next_];
    event = {.position = next_ + 1, .time = chunk.time.count()};
    if (!std::exchange(opened_, true)) {
      event.kind = SourceEvent::Kind::open;
      event.sender = {{loopback(2, client_port), loopback(1, standard_port)}};
    } else {
      event.direction = chunk.sender == Side::client ? Direction::forward : Direction::reverse;
      event.data = chunk.bytes;
      ++next_;
    }
    return ReadStatus::ready;
  }

 private:
  static constexpr std::uint16_t client_port = 49152;

  /// Some messages name a side by its address, and a conversation has none.
  static Endpoint loopback(std::uint8_t host, std::uint16_t port) {
    const std::array<std::uint8_t, 4> address{127, 0, 0, host};
    return {Address(address), port};
  }

  const std::vector<Chunk>& chunks_;
  bool has_times_ = std::ranges::any_of(chunks_, [](const Chunk& chunk) { return chunk.time.count() != 0; });
  std::size_t next_ = 0;
  bool opened_ = false;
};

Severity published(mqttscope::Severity severity) {
  switch (severity) {
    case mqttscope::Severity::note: return Severity::note;
    case mqttscope::Severity::warning: return Severity::warning;
    case mqttscope::Severity::error: break;
  }
  return Severity::error;
}

Verdict published(mqttscope::Verdict verdict) {
  switch (verdict) {
    case mqttscope::Verdict::pass: return Verdict::pass;
    case mqttscope::Verdict::fail: return Verdict::fail;
    case mqttscope::Verdict::unchecked: return Verdict::unchecked;
    case mqttscope::Verdict::unreadable: break;
  }
  return Verdict::unreadable;
}

Finding published(const mqttscope::Finding& own) {
  Finding finding;
  finding.rule = info_of(own.rule).id;
  finding.severity = published(own.severity);
  finding.statement = own.reference.statement();
  finding.section = own.reference.section();
  finding.message = own.message.text();
  if (own.sender) finding.sender = *own.sender == mqttscope::Side::client ? Side::client : Side::server;
  finding.position = own.frame.value_or(0);
  finding.offset = own.place.offset;
  finding.length = own.place.length;
  return finding;
}

Report published(const FileReport& own) {
  Report report;
  report.verdict = published(own.verdict);
  report.error = own.totals.error.value_or("");
  report.packets = own.totals.packets;
  for (const ListedFinding& listed : own.findings) report.findings.push_back(published(listed.finding));
  return report;
}

}  // namespace

Report validate_conversation(const std::vector<Chunk>& chunks, const Options& options) {
  Settings settings(options);
  settings.dissect.ports = {standard_port};
  Conversation source(chunks);
  Validator validator(settings.policy);
  return published(validator.finish("", dissect(source, settings.dissect, validator)));
}

Report validate_packets(Side sender, const std::vector<std::uint8_t>& bytes, const Options& options) {
  const Settings settings(options);
  const LooseOptions loose{settings.dissect.version,
                           sender == Side::client ? mqttscope::Side::client : mqttscope::Side::server};
  Validator validator(settings.policy);
  Totals totals;
  for_each_loose_packet(bytes, loose, [&](const Row& row) {
    ++totals.packets;
    std::vector<mqttscope::Finding> findings(row.findings.begin(), row.findings.end());
    for (mqttscope::Finding& finding : findings) finding.frame = totals.packets;
    Row numbered = row;
    numbered.findings = findings;
    validator.on_row(numbered);
    if (declared_size(row.bytes) != row.bytes.size() && !row.packet->malformed())
      totals.error = "the bytes end inside packet " + std::to_string(totals.packets);
  });
  return published(validator.finish("", totals));
}

Report validate_file(const std::string& path, const Options& options) {
  const Settings settings(options);
  Validator validator(settings.policy);
  Totals totals;
  try {
    totals = dissect(*open_capture(path), settings.dissect, validator);
  } catch (const CaptureError& error) {
    totals.error = error.what();
  }
  return published(validator.finish(path, totals));
}

}  // namespace mqttscope::api
