// Runs filters over a capture.
#pragma once

#include "dissector/query/filter/filter.h"
#include "dissector/query/index/row_reader.h"
#include "tests/support/frames.h"

namespace mqttscope::test {

/// A whole capture, indexed, so that rows know their answers and their late findings.
class FilteredCapture {
 public:
  explicit FilteredCapture(const Frames& frames) {
    MemorySource source(frames);
    index_->build(source, {}, [](const Totals& /*totals*/, double /*share*/) { return true; });
  }

  /// Calls `visit` for the packets that match.
  template <typename Visitor>
  void for_each(std::string_view text, Visitor visit) const {
    const Filter filter = Filter::compile(text);
    RowReader reader(index_);
    for (std::size_t number = 0; number < index_->size(); ++number) {
      const Row& row = *reader.read(number);
      if (filter.matches(row) && row.packet != nullptr) visit(row);
    }
  }

 private:
  std::shared_ptr<Index> index_ = std::make_shared<Index>("");
};

}  // namespace mqttscope::test
