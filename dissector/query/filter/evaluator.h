// Runs a compiled filter on rows. Once its buffers have grown, it allocates nothing.
#pragma once

#include "dissector/query/filter/field_values.h"
#include "dissector/query/filter/filter.h"

namespace mqttscope::filter {

/// Arithmetic on two repeated fields gives every pairing, which a hostile packet could make huge.
constexpr std::size_t most_pairings = 65536;

class Evaluator {
 public:
  explicit Evaluator(std::shared_ptr<const Program> program)
      : program_(std::move(program)), fields_(program_->fields), slots_(program_->slots) {}

  const std::shared_ptr<const Program>& program() const { return program_; }
  FilterAnswer ask(const Row& row) {
    fields_.start(row);
    return holds(program_->root);
  }

 private:
  struct Slot {
    std::vector<Value> values;
    std::string bytes;  ///< Of values that were computed, one after the other.
    Omission omission;
  };

  FilterAnswer holds(const Test& test);
  FilterAnswer relation_holds(const Test& test);
  FilterAnswer is_member(const Test& test, const Value& value);
  /// For a search through the latest values of the term.
  FilterAnswer found_in(const Term& term, bool found) const { return {found, found ? Limit::none : limit_of(term)}; }
  Limit limit_of(const Term& term) const { return slots_[term.slot].omission.limit; }
  std::span<const Value> values_of(const Term& term);
  void compute(const Term& term, Slot& slot);

  std::shared_ptr<const Program> program_;
  FieldValues fields_;
  std::vector<Slot> slots_;
};

}  // namespace mqttscope::filter
