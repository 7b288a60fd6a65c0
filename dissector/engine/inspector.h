// Turns framed bytes into rows: decodes them, follows each connection's state and applies the rules.
#pragma once

#include "dissector/engine/pipeline.h"
#include "dissector/engine/sequencer.h"

namespace mqttscope {

class Inspector {
 public:
  static std::unique_ptr<Inspector> create(RowConsumer& consumer, RowTotals& totals, const DissectOptions& options);
  virtual ~Inspector() = default;

  virtual void set_capture_start(Nanos time) = 0;
  /// Nothing more will come.
  virtual void finish() {}
  /// The result must not outlive the inspector.
  virtual std::shared_ptr<OrderedSink> open(const StreamInfo& stream, const Identity& identity) = 0;
};

}  // namespace mqttscope
