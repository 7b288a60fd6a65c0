#include "dissector/query/index/row_search.h"

#include <re2/re2.h>

#include <cstring>

#include "dissector/base/text/byte_notation.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/text_file.h"

namespace mqttscope {
namespace {

std::string bytes_of_hex(std::string_view pattern) {
  std::string digits;
  while (!pattern.empty()) {
    const bool prefix = digits.size() % 2 == 0 && (pattern.starts_with("0x") || pattern.starts_with("\\x"));
    if (!prefix && std::string_view(" :,-").find(pattern[0]) == std::string_view::npos) digits += pattern[0];
    pattern.remove_prefix(prefix ? 2 : 1);
  }
  const std::optional<ByteBuffer> bytes = read_hex_digits(digits);
  if (!bytes || bytes->empty()) throw InputError("hex takes two digits for each byte, as in 30 0c or 30:0c");
  return std::string(as_text(*bytes));
}

}  // namespace

RowSearch::RowSearch(std::string_view pattern, SearchKind kind, bool match_case) {
  if (kind == SearchKind::hex) {
    bytes_ = bytes_of_hex(pattern);
    return;
  }
  re2::RE2::Options options;
  options.set_literal(kind == SearchKind::text);
  options.set_case_sensitive(match_case);
  options.set_log_errors(false);
  expression_ = std::make_shared<const re2::RE2>(std::string(pattern), options);
  if (!expression_->ok()) throw InputError("bad regular expression: " + printable(expression_->error(), 100));
}

std::optional<SearchHit> RowSearch::find(const Row& row) const {
  if (const auto hit = find_in(as_text(row.bytes), SearchHit::Place::bytes); hit || !expression_) return hit;
  if (const auto hit = find_in(row.topic, SearchHit::Place::topic)) return hit;
  const std::optional<std::string>& id = row.connection->client_id;
  if (id && !id->empty()) return find_in(*id, SearchHit::Place::client);
  return find_in(row.connection->client_name(), SearchHit::Place::client);
}

std::optional<SearchHit> RowSearch::find_in(std::string_view text, SearchHit::Place place) const {
  if (text.empty()) return std::nullopt;
  if (!expression_) {
    const auto* at = static_cast<const char*>(::memmem(text.data(), text.size(), bytes_.data(), bytes_.size()));
    if (at == nullptr) return std::nullopt;
    return SearchHit{place, static_cast<std::size_t>(at - text.data()), bytes_.size()};
  }
  re2::StringPiece match;
  if (!expression_->Match({text.data(), text.size()}, 0, text.size(), re2::RE2::UNANCHORED, &match, 1)) {
    return std::nullopt;
  }
  return SearchHit{place, static_cast<std::size_t>(match.data() - text.data()), match.size()};
}

}  // namespace mqttscope
