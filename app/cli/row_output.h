// The arguments that choose and format rows, and the pass that prints them. `read` and `capture` share both.
#pragma once

#include <utility>

#include "app/cli/selection.h"
#include "dissector/engine/pipeline.h"
#include "dissector/report/row_printer.h"

namespace mqttscope {

/// One line on standard error.
void remark_on(const Finding& finding);

class RowOutput {
 public:
  /// `other_formats` are those that the command handles by itself.
  void declare(Arguments& arguments, const std::vector<std::string>& other_formats = {});
  const std::string& format() const { return format_; }
  bool selects() const { return !selection_.empty(); }
  /// Leaves -c to the command.
  std::uint64_t take_limit() { return std::exchange(limit_, 0); }
  /// Checks the arguments against each other, before any capture is opened. Throws InputError.
  void prepare(bool live);
  /// `rereadable_path` is the one file that the frames come from, or empty.
  Totals print(FrameSource& source, const std::string& rereadable_path, const DissectOptions& options);

 private:
  std::string format_ = "text";
  Selection selection_;
  TextOptions text_;
  FieldOptions fields_;
  bool events_ = false;
  bool without_effect_ = false;
  std::uint64_t limit_ = 0;
  std::unique_ptr<RowPrinter> printer_;
};

}  // namespace mqttscope
