// The regular expressions of `matches`. They run in linear time, whatever the captured bytes are.
#pragma once

#include <memory>

#include "dissector/query/filter/lexer.h"

namespace re2 {
class RE2;
}

namespace mqttscope::filter {

/// As in Wireshark, it works on bytes and ignores the case of ASCII letters. Threads may share it.
class Pattern {
 public:
  /// Throws Mistake.
  Pattern(std::string_view expression, Span span);
  ~Pattern();

  bool found_in(std::string_view bytes) const;

 private:
  std::unique_ptr<re2::RE2> compiled_;
};

}  // namespace mqttscope::filter
