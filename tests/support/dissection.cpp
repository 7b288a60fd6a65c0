#include "tests/support/dissection.h"

#include <ostream>

#include "capture/file/capture_file.h"
#include "dissector/base/text/escape.h"
#include "dissector/query/tree/summary.h"

namespace mqttscope::test {
namespace {

class Collector final : public RowConsumer {
 public:
  template <typename Source>
  Dissection run(Source& source, const DissectOptions& options) {
    result_.totals = dissect(source, options, *this);
    return std::move(result_);
  }

  void on_row(const Row& row) override {
    result_.rows.push_back({row.kind, row.sender, row.version, row.inferred, row.packet != nullptr && row.packet->cut(),
                            row.frame->number, row.connection->stream.index, row.length, row.request.frame,
                            row.source(), ByteBuffer(row.bytes.begin(), row.bytes.end()),
                            std::vector(row.carriers.begin(), row.carriers.end()), std::string(row.topic),
                            row.connection->client_name(), row_summary(row)});
    result_.findings.insert(result_.findings.end(), row.findings.begin(), row.findings.end());
  }
  void on_late_finding(const Finding& finding) override { result_.findings.push_back(finding); }

 private:
  Dissection result_;
};

}  // namespace

std::vector<SeenRow> Dissection::packets() const {
  std::vector<SeenRow> result = rows;
  std::erase_if(result, [](const SeenRow& row) { return row.kind != RowKind::packet; });
  return result;
}

std::vector<std::string> Dissection::transcript() const {
  std::vector<std::string> lines;
  for (const SeenRow& row : packets()) lines.push_back(std::string(name_of(row.sender)) + ' ' + hex(row.bytes, " "));
  return lines;
}

std::vector<Finding> Dissection::findings_from(Severity mildest) const {
  std::vector<Finding> result = findings;
  std::erase_if(result, [&](const Finding& finding) { return finding.severity < mildest; });
  return result;
}

Dissection dissect_frames(const Frames& frames, const DissectOptions& options) {
  MemorySource source(frames);
  return Collector().run(source, options);
}

Dissection dissect_streams(StreamSource& source, const DissectOptions& options) {
  return Collector().run(source, options);
}

Dissection dissect_file(const std::string& path, const DissectOptions& options) {
  return Collector().run(*open_capture(path), options);
}

}  // namespace mqttscope::test

std::ostream& mqttscope::operator<<(std::ostream& out, const Finding& finding) {
  return out << "\n  frame " << finding.frame.value_or(0) << ' ' << name_of(finding.severity) << ' '
             << info_of(finding.rule).id << " (" << finding.reference.display() << ") by "
             << (finding.sender ? name_of(*finding.sender) : "nobody") << " at byte " << finding.place.offset << ": "
             << finding.message.text();
}
