// One pass over a capture that explains what went wrong in it.
#pragma once

#include "dissector/analysis/diagnosis/casebook.h"
#include "dissector/engine/pipeline.h"

namespace mqttscope {

struct CaseReport {
  Totals totals;
  Nanos capture_start = 0;
  Nanos capture_end = 0;  ///< Of its MQTT.
  std::vector<Diagnosis> diagnoses;
  std::deque<Story> stories;  ///< By ordinal.
  std::vector<ClientHistory> clients;
  std::uint64_t breaches = 0;  ///< The errors that `validate` would report.

  /// Of the gravest diagnosis.
  std::optional<Severity> severity() const;
  /// One sentence: the all-clear, or how much is wrong.
  std::string verdict() const;
};

/// `companion` gets the same rows, late findings and progress, and can stop the pass.
CaseReport diagnose(FrameSource& source, DissectOptions options, RowConsumer* companion = nullptr);

}  // namespace mqttscope
