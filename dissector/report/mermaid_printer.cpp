// Rows as a Mermaid sequence diagram.
#include <fmt/core.h>

#include <map>

#include "dissector/base/text/escape.h"
#include "dissector/query/tree/summary.h"
#include "dissector/report/row_printer.h"

namespace mqttscope {
namespace {

/// Mermaid reads some of these as syntax, and a page around it others as markup. `text` is printable.
std::string escape_mermaid(std::string_view text) {
  std::string out;
  for (const char letter : text) {
    const bool special = std::string_view("#;<>&%`$\\").find(letter) != std::string_view::npos;
    out += special ? fmt::format("#{};", static_cast<int>(letter)) : std::string(1, letter);
  }
  return out;
}

class MermaidPrinter final : public RowPrinter {
 public:
  void begin(std::string& out) override { out += "sequenceDiagram\n"; }

  void print(const Row& row, std::string& out) override {
    const ConnectionInfo& connection = *row.connection;
    Pair<Side, std::string> lanes;
    lanes[Side::client] = lane(Side::client, connection.client_name(), out);
    lanes[Side::server] = lane(Side::server, "broker " + to_string(connection.endpoint(Side::server)), out);
    const std::string& from = lanes[row.sender];
    const std::string text =
        escape_mermaid(fmt::format("[{}] {}", row.frame->number, printable(row_summary(row), 100)));
    if (row.packet != nullptr) {
      out += fmt::format("  {}{}{}: {}\n", from, row.request ? "-->>" : "->>", lanes[opposite(row.sender)], text);
    } else {
      out += fmt::format("  Note over {}: {}\n", from, text);
    }
    for (const Finding& finding : row.findings) {
      if (finding.severity == Severity::note) continue;
      out += fmt::format("  Note over {}: {} {} {}\n", lanes[finding.sender.value_or(row.sender)],
                         name_of(finding.severity), info_of(finding.rule).id, finding.reference.statement());
    }
  }

 private:
  /// A client keeps its lane when it connects again.
  std::string lane(Side side, const std::string& name, std::string& out) {
    const auto [entry, is_new] = lanes_.try_emplace({side, name}, fmt::format("p{}", lanes_.size() + 1));
    if (is_new) out += fmt::format("  participant {} as {}\n", entry->second, escape_mermaid(name));
    return entry->second;
  }

  std::map<std::pair<Side, std::string>, std::string> lanes_;
};

}  // namespace

std::unique_ptr<RowPrinter> make_mermaid_printer() { return std::make_unique<MermaidPrinter>(); }

}  // namespace mqttscope
