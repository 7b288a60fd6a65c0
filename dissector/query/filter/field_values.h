// Finds the values of a field in a row, with as little of its tree as will do.
#pragma once

#include "dissector/query/filter/program.h"
#include "dissector/query/tree/row_tree.h"

namespace mqttscope::filter {

/// What a limit has kept out of the values of a term. Those that remain are whole and right.
struct Omission {
  Limit limit = Limit::none;
  bool surely_present = false;  ///< A list or map is left out because only its start was decoded.
};

class FieldValues {
 public:
  /// No other fields may be asked for.
  explicit FieldValues(std::span<const Field> fields);

  void start(const Row& row) {
    row_ = &row;
    for (Section& section : sections_) section.built = false;
  }
  /// Appends the values of a term that is a field. The views last as long as the row.
  Omission collect(const Term& term, std::vector<Value>& values);

 private:
  /// Each is built when first needed, so that `a and b` does not pay for b where a fails.
  struct Section {
    TreeParts parts = TreeParts::none();
    Tree tree;
    bool built = false;
  };
  Section& section_of(Field field);
  bool collect_directly(Field field, std::vector<Value>& values) const;

  Omission collect_from_payload(const FieldPath& path, const Tree& tree, std::vector<Value>& values);

  const Row* row_ = nullptr;
  std::array<Section, 6> sections_;
  std::vector<std::size_t> found_;
};

}  // namespace mqttscope::filter
