// Rows for people: a summary line, a tree, a hex dump.
#include <fmt/core.h>

#include "dissector/base/text/escape.h"
#include "dissector/query/tree/node_text.h"
#include "dissector/query/tree/row_tree.h"
#include "dissector/query/tree/summary.h"
#include "dissector/report/row_printer.h"

namespace mqttscope {
namespace {

Colour colour_of(const Row& row) {
  if (row.packet == nullptr) return Colour::dim;
  switch (row.packet->type) {
    case PacketType::publish: return Colour::green;
    case PacketType::connect:
    case PacketType::connack:
    case PacketType::auth:
    case PacketType::disconnect: return Colour::magenta;
    case PacketType::pingreq:
    case PacketType::pingresp: return Colour::dim;
    default: return Colour::blue;
  }
}

std::string byte_range(const Node& node) {
  if (node.source == Source::none || node.length == 0) return {};
  const std::string_view mark = node.source == Source::inflated ? "z" : "";
  if (node.length == 1) return fmt::format("{}{}", mark, node.offset);
  return fmt::format("{}{}-{}", mark, node.offset, node.offset + node.length - 1);
}

/// For ASCII. fmt would measure it as Unicode, for a fifth of the time of a line.
void append_aligned_right(std::string& out, std::string_view text, std::size_t width) {
  if (text.size() < width) out.append(width - text.size(), ' ');
  out += text;
}

class TextPrinter final : public RowPrinter {
 public:
  explicit TextPrinter(const TextOptions& options) : options_(options) {}

  void print(const Row& row, std::string& out) override {
    if (options_.tree) {
      build_tree(row, tree_);
      append_tree(out, tree_, options_.style);
    } else {
      append_line(row, out);
    }
    if (options_.bytes && options_.tree && !row.frame->data.empty()) {
      out += "\nFrame:\n";
      append_hex_dump(out, row.frame->data);
      for (const Source source : {Source::decrypted, Source::unmasked}) {
        if (bytes_of(row, source).empty()) continue;
        out += source == Source::decrypted ? "Decrypted:\n" : "Unmasked:\n";
        append_hex_dump(out, bytes_of(row, source));
      }
      if (!row.bytes.empty()) out += "Packet:\n";
    }
    if (options_.bytes) append_hex_dump(out, row.bytes);
    if (options_.bytes && !tree_.inflated().empty()) append_hex_dump(out += "Inflated:\n", tree_.inflated());
    if (options_.bytes || options_.tree) out += '\n';
  }

 private:
  /// The columns that the lines of a direction have in common, and what they were made from.
  struct Parties {
    Endpoint source;
    Endpoint destination;
    std::string client;
    std::size_t widths = 0;  ///< Their sum, which changes with either, as they only grow.
    std::string columns;
  };

  void append_line(const Row& row, std::string& out) {
    append_aligned_right(out, std::to_string(row.frame->number), 6);
    append_aligned_right(out += ' ', time_.next(*row.frame, row.capture_start), 11);
    out += "  ";
    append_parties(row, out);
    out += options_.style.paint(colour_of(row), type_name(row));
    if (const std::string details = row_details(row); !details.empty()) out.append(" ").append(details);
    if (row.packet != nullptr && row.inferred.version) out += fmt::format(" [inferred: {}]", name_of(row.version));
    for (const Finding& finding : row.findings) {
      if (finding.severity == Severity::note) continue;
      out += options_.style.paint(mqttscope::colour_of(finding.severity),
                                  fmt::format(" [{}: {}]", name_of(finding.severity), info_of(finding.rule).id));
    }
    out += '\n';
  }

  void append_parties(const Row& row, std::string& out) {
    const ConnectionInfo& connection = *row.connection;
    const bool named = (connection.client_id && !connection.client_id->empty()) || connection.stream.proxied_client;
    const std::string client = named ? connection.client_name() : "-";
    Parties& known =
        parties_[(2 * connection.stream.index + static_cast<std::size_t>(row.direction)) % parties_.size()];
    const std::size_t widths = endpoint_width_ + client_width_;
    if (known.widths != widths || known.source != row.source() || known.destination != row.destination() ||
        known.client != client) {
      known = {row.source(), row.destination(), client, widths, {}};
      append_column(known.columns, to_string(row.source()), endpoint_width_);
      known.columns += "\u2192 ";
      append_column(known.columns, to_string(row.destination()), endpoint_width_);
      append_column(known.columns, client, client_width_);
    }
    out += known.columns;
  }

  /// Columns widen as wider values come, since nothing is known in advance of a stream.
  static void append_column(std::string& out, const std::string& text, std::size_t& width) {
    constexpr std::size_t widest = 28;
    if (const std::size_t needed = display_width(text); needed > width && needed <= widest) width = needed;
    append_padded(out, text, width);
    out += ' ';
  }

  TextOptions options_;
  Tree tree_;
  TimeColumn time_{options_.time};
  std::size_t endpoint_width_ = 0;
  std::size_t client_width_ = 0;
  std::array<Parties, 256> parties_;
};

}  // namespace

std::unique_ptr<RowPrinter> make_text_printer(const TextOptions& options) {
  return std::make_unique<TextPrinter>(options);
}

void append_tree(std::string& out, const Tree& tree, const Style& style) {
  for (std::size_t index = 0; index < tree.size(); ++index) {
    const Node& node = tree[index];
    if (node.hidden) continue;
    std::string line = node_line(tree, index);
    if (node.failed && node.field != Field::malformed) line += "  <- fails here";
    if (node.field == Field::finding) line = style.paint(colour_of(static_cast<Severity>(node.number)), line);
    if (node.failed) line = style.paint(Colour::red, line);
    if (node.depth == 0) line = style.paint(Colour::bold, line);
    out += style.paint(Colour::dim, fmt::format("{:>9}  ", byte_range(node)));
    out.append(std::size_t{4} * node.depth, ' ').append(line) += '\n';
  }
}

void append_hex_dump(std::string& out, Bytes bytes) {
  constexpr std::size_t per_line = 16;
  for (std::size_t offset = 0; offset < bytes.size(); offset += per_line) {
    const Bytes line = head(bytes.subspan(offset), per_line);
    out += fmt::format("{:04x}  {:<50}", offset, hex(line, " "));
    for (const std::uint8_t byte : line) out += byte >= ' ' && byte <= '~' ? static_cast<char>(byte) : '.';
    out += '\n';
  }
}

}  // namespace mqttscope
