// Runs the pipeline and keeps all that it gives.
#pragma once

#include <iosfwd>

#include "dissector/engine/pipeline.h"
#include "tests/support/frames.h"

namespace mqttscope::test {

struct SeenRow {
  RowKind kind{};
  Side sender{};
  Version version{};
  Inferred inferred;
  bool cut = false;
  std::uint64_t frame = 0;
  std::uint64_t stream = 0;
  std::uint64_t length = 0;
  std::uint64_t request_frame = 0;
  Endpoint source;
  ByteBuffer bytes;
  std::vector<std::uint64_t> carriers;
  std::string topic;
  std::string client;
  std::string summary;
};

struct Dissection {
  std::vector<SeenRow> rows;
  std::vector<Finding> findings;
  Totals totals;

  std::vector<SeenRow> packets() const;
  /// Each like "client 30 05 00 01 61 68 69".
  std::vector<std::string> transcript() const;
  std::vector<Finding> findings_from(Severity mildest) const;
  std::vector<Finding> errors() const { return findings_from(Severity::error); }
};

Dissection dissect_frames(const Frames& frames, const DissectOptions& options = {});
Dissection dissect_streams(StreamSource& source, const DissectOptions& options = {});
Dissection dissect_file(const std::string& path, const DissectOptions& options = {});

}  // namespace mqttscope::test

namespace mqttscope {
std::ostream& operator<<(std::ostream& out, const Finding& finding);
}
