// Puts rows through their tree and one of the printers, and checks what comes out.
#pragma once

#include "dissector/report/row_printer.h"

namespace mqttscope::test::fuzz {

class RowShow {
 public:
  /// Only one printer runs, as all of them would take most of the fuzzer's time.
  explicit RowShow(std::uint8_t choice);

  /// Gives the row's tree.
  const Tree& add(const Row& row);
  void finish();

 private:
  enum class Format : std::uint8_t { list, window, text, details, json, json_tree, fields, csv, mermaid, count };

  static std::unique_ptr<RowPrinter> make_printer(Format format, TimeFormat time);

  Format format_;
  std::unique_ptr<RowPrinter> printer_;
  Tree tree_;
  std::string out_;
};

}  // namespace mqttscope::test::fuzz
