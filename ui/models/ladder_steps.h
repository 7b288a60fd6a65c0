// Rows as the steps of a sequence ladder: who sent what to whom.
#pragma once

#include <QCoreApplication>
#include <unordered_map>

#include "dissector/query/index/row_reader.h"
#include "dissector/query/index/row_set.h"

namespace mqttscope::ui {

/// In the order of the lanes.
enum class LadderRole : std::uint8_t { publisher, broker, subscriber };

/// A client, which stays the same when it connects again, or a broker.
struct LadderParty {
  QString name;
  QString filter;  ///< Selects its packets, and so tells it from all others.
  LadderRole role = LadderRole::publisher;
  bool certain = false;  ///< A client that does neither stands with the publishers.

  bool operator==(const LadderParty& other) const { return filter == other.filter; }
};

struct LadderStep {
  std::size_t row = 0;
  std::uint64_t frame = 0;
  Nanos time = 0;  ///< Since the start of the capture.
  RowKind kind = RowKind::packet;
  PacketType type{};
  Side sender = Side::client;
  bool answer = false;
  LadderParty client;
  LadderParty broker;
  QString title;  ///< The type.
  QString topic;  ///< Or other words that may be shortened.
  QString flags;  ///< QoS, id and the like.
  QString summary;
  std::optional<Severity> severity;
  QString findings;
  QString note;
};

/// Reads only the rows that it is asked for.
class LadderSteps {
  Q_DECLARE_TR_FUNCTIONS(LadderSteps)

 public:
  explicit LadderSteps(std::shared_ptr<const Index> index) : reader_(std::move(index)) {}

  /// The places from `first` up to `last`. `nearby` gets the parties of those and of the rows around them.
  std::vector<LadderStep> read(const RowSet& rows, std::size_t first, std::size_t last,
                               std::vector<LadderParty>& nearby);
  const Index& index() const { return reader_.index(); }

 private:
  LadderStep describe(std::size_t number);

  RowReader reader_;
};

}  // namespace mqttscope::ui
