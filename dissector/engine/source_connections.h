// Does for a source without frames what TCP reassembly does for a capture: it gives the layers their stream events.
#pragma once

#include <map>

#include "capture/tcp/stream_source.h"

namespace mqttscope {

class SourceConnections {
 public:
  SourceConnections(StreamListener& listener, SourceProperties properties)
      : listener_(listener), properties_(properties) {}

  /// `frame` holds the event's position and time, and no bytes.
  void add(const SourceEvent& event, const Frame& frame);
  /// Ends every connection.
  void finish();

 private:
  struct OpenStream {
    StreamInfo info;
    PerDirection<std::uint64_t> sent;
    PerDirection<bool> closed;
    bool started = false;
    std::unique_ptr<StreamHandler> handler;  ///< Null before the first bytes, and once the layers have lost interest.
  };

  void start(const SourceEvent& event, const Frame& frame);
  void send(OpenStream& stream, const SourceEvent& event, const Frame& frame);
  void deliver(OpenStream& stream, StreamEvent event);
  void remove(std::uint64_t key, StreamEnd reason);

  StreamListener& listener_;
  SourceProperties properties_;
  std::map<std::uint64_t, OpenStream> streams_;
  std::uint64_t opened_ = 0;
};

}  // namespace mqttscope
