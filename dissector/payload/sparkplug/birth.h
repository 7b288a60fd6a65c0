// What an NBIRTH or a DBIRTH declares: the names, aliases and types that later messages leave out.
#pragma once

#include <memory>
#include <vector>

#include "dissector/payload/sparkplug/records.h"

namespace mqttscope::sparkplug {

/// Of one birth, with the members of its templates. The rest stay unresolved.
constexpr std::size_t max_birth_metrics = 100'000;

struct Definition;

/// The metrics of a birth, or the members of a template in it.
struct Definitions {
  std::vector<Definition> by_name;
  std::vector<std::pair<std::uint64_t, std::size_t>> by_alias;  ///< With the index in `by_name`.

  /// By the metric's name or, if it has none, by its alias. Null if there is no such definition.
  const Definition* find(const Metric& metric) const;
  bool operator==(const Definitions& other) const;
};

struct Definition {
  std::string name;
  std::optional<std::uint64_t> alias;
  DataType datatype = DataType::unknown;
  Definitions members;

  bool operator==(const Definition&) const = default;
};

/// It never changes, so a row may keep it while a rebirth gives the aliases other meanings.
class Birth : public std::enable_shared_from_this<Birth> {
 public:
  /// `whole` is false if the payload is cut or malformed.
  Birth(Bytes payload, bool whole);

  const Definitions& metrics() const { return metrics_; }
  /// Whether a metric that is not here was not declared.
  bool complete() const { return complete_; }
  /// Roughly, in bytes.
  std::size_t memory() const { return memory_; }
  bool declares_the_same(const Birth& other) const {
    return complete_ == other.complete_ && metrics_ == other.metrics_;
  }

 private:
  template <typename In>
  Definitions read(Bytes record, std::size_t depth);

  bool complete_;
  std::size_t count_ = 0;
  std::size_t memory_ = sizeof(Birth);
  Definitions metrics_;
};

}  // namespace mqttscope::sparkplug
