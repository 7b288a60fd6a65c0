// Looks for a text, bytes or a regular expression in a row, in linear time.
#pragma once

#include <memory>

#include "dissector/base/row.h"
#include "dissector/mqtt/packet.h"

namespace re2 {
class RE2;
}

namespace mqttscope {

enum class SearchKind : std::uint8_t { text, hex, expression };

struct SearchHit {
  enum class Place : std::uint8_t { bytes, topic, client };

  Place place = Place::bytes;
  std::size_t offset = 0;
  std::size_t length = 0;
};

/// Threads may share it.
class RowSearch {
 public:
  /// Texts and expressions are UTF-8. Throws InputError.
  RowSearch(std::string_view pattern, SearchKind kind, bool match_case);

  /// The first hit in the row's bytes or else, unless the pattern is hex, in its resolved topic or its client's name.
  std::optional<SearchHit> find(const Row& row) const;

 private:
  std::optional<SearchHit> find_in(std::string_view text, SearchHit::Place place) const;

  std::string bytes_;
  std::shared_ptr<const re2::RE2> expression_;
};

}  // namespace mqttscope
