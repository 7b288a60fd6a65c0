// Finds a packet boundary in bytes that start anywhere, by looking for a chain of packets that runs to their end.
#pragma once

#include <vector>

#include "capture/bytes.h"
#include "dissector/base/protocol.h"

namespace mqttscope {

/// Bytes of one direction with no gap between them.
struct Run {
  Bytes bytes;
  std::span<const std::size_t> segment_ends;
  std::uint64_t passed_over = 0;  ///< Bytes of the same run that came before, and are gone.
  bool ended = false;             ///< No more will be added.
  std::uint64_t cut_length = 0;   ///< What the snap length took from the last segment.
};

struct Chain {
  std::size_t start = 0;
  int bits = 0;
  int v5_lean = 0;
  int complete = 0;  ///< The number of packets that were seen whole.
  bool solid = false;
  bool starts_segment = false;
  bool ends_segment = false;
  std::optional<Side> sender;

  /// Enough to go on if no more evidence can come.
  bool credible() const;
  /// Enough not to wait for more.
  bool sure() const;
};

/// What is already known of the direction.
struct Expectation {
  std::optional<Version> version;
  std::optional<Side> sender;
  /// False past the start of a stream, where a CONNECT more likely lies in a payload.
  bool may_connect = true;
  /// The sender cuts its segments anywhere, so their starts say nothing.
  bool ragged = false;
};

struct Search {
  std::optional<Chain> best;  ///< The best credible chain.
  bool sure = false;
  /// No packet starts before this offset.
  std::size_t first_open = 0;
  /// Nor, before this one, a chain that is credible or shows a name.
  std::size_t first_promising = 0;
  /// The header of a packet that is too large to wait for.
  std::optional<Chain> giant;
};

/// Tries each start from `from` up to, but not including, `until`.
Search find_boundary(const Run& run, const Expectation& expectation, std::size_t from = 0,
                     std::size_t until = SIZE_MAX);

/// The chain that starts at an offset, unless it breaks.
std::optional<Chain> follow_chain(const Run& run, const Expectation& expectation, std::size_t start);

/// After this many bytes with no MQTT, a stream gets only a quick look.
constexpr std::uint64_t thorough_bytes = 16 * kib;

/// A quick test for streams that have shown no MQTT for a long time: does anything here look like a packet's start?
bool has_likely_header(Bytes segment);

}  // namespace mqttscope
