// Runs a compiled filter on rows. Once its buffers have grown, it allocates nothing.
#pragma once

#include "dissector/query/filter/field_values.h"

namespace mqttscope::filter {

class Evaluator {
 public:
  explicit Evaluator(std::shared_ptr<const Program> program)
      : program_(std::move(program)), fields_(program_->fields), slots_(program_->slots) {}

  const std::shared_ptr<const Program>& program() const { return program_; }
  bool matches(const Row& row) {
    fields_.start(row);
    return holds(program_->root);
  }

 private:
  struct Slot {
    std::vector<Value> values;
    std::string bytes;  ///< Of values that were computed, one after the other.
  };

  bool holds(const Test& test);
  bool relation_holds(const Test& test);
  bool is_member(const Test& test, const Value& value);
  std::span<const Value> values_of(const Term& term);
  void compute(const Term& term, Slot& slot);

  std::shared_ptr<const Program> program_;
  FieldValues fields_;
  std::vector<Slot> slots_;
};

}  // namespace mqttscope::filter
