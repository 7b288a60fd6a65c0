// Turns framed bytes into rows: decodes them, follows each connection's state and applies the rules.
#pragma once

#include "dissector/engine/pipeline.h"
#include "dissector/engine/sequencer.h"

namespace mqttscope {

/// A connection whose content is not known, and which may have changed what a broker holds.
struct UnreadableConnection {
  enum class Kind : std::uint8_t {
    encrypted_opens,
    encrypted_ends,
    encrypted_is_harmless,  ///< It was decrypted after all, or its handshake failed.
    unrecognised,           ///< The capture has too little of it to tell its protocol.
  };

  Kind kind = Kind::unrecognised;
  Endpoint server;
  std::uint64_t frame = 0;
};

class Inspector {
 public:
  static std::unique_ptr<Inspector> create(RowConsumer& consumer, RowTotals& totals, const DissectOptions& options);
  virtual ~Inspector() = default;

  virtual void set_capture_start(Nanos time) = 0;
  virtual void on_unreadable(const UnreadableConnection& connection) = 0;
  /// A live source has nothing more for now, so no finding should wait for later frames.
  virtual void on_idle() = 0;
  /// Nothing more will come.
  virtual void finish() = 0;
  /// The result must not outlive the inspector.
  virtual std::shared_ptr<OrderedSink> open(const StreamInfo& stream, const Identity& identity) = 0;
};

}  // namespace mqttscope
