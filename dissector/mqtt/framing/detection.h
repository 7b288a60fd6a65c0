// Decides from its content whether a connection carries MQTT, who its client is, and which version they speak.
#pragma once

#include "dissector/mqtt/framing/framed.h"
#include "dissector/mqtt/framing/lookahead.h"

namespace mqttscope {

/// What a port says about a connection.
enum class PortHint : std::uint8_t {
  none,
  likely,  ///< 1883, or an endpoint that has served MQTT in this capture.
  forced,  ///< The user said so.
};

struct DetectionInput {
  const StreamInfo& info;
  PerDirection<PortHint> hints;  ///< Of each direction's sender.
  std::optional<Version> forced_version;
  /// Whether the first held byte is the first that its sender sent.
  PerDirection<bool> at_start;
  PerDirection<std::uint64_t> passed_over;
  /// All bytes that were dropped for holding no packet, of this run and of earlier ones.
  PerDirection<std::uint64_t> dropped;
  bool last_chance = false;  ///< Waiting will bring no more evidence, or not soon enough.
};

struct Detection {
  enum class Verdict : std::uint8_t { undecided, foreign, mqtt };

  Verdict verdict = Verdict::undecided;
  Identity identity;
  bool opens_with_connect = false;  ///< The client's first held bytes are one.
  /// When undecided: how many of each direction's first bytes are of no use.
  PerDirection<std::size_t> useless;
};

Detection detect(const Lookahead& held, const DetectionInput& input);

/// The version that a CONNECT at the start of the bytes asks for, once it shows.
std::optional<Version> version_asked_for(Bytes start);

}  // namespace mqttscope
