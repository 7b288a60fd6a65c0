// A display filter: Wireshark's language, with additions for MQTT.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "dissector/base/fields/field_path.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/text_file.h"

namespace mqttscope {

struct Row;
namespace filter {
class Evaluator;
}

/// `what()` has three lines: the message, the filter, and a caret under the place.
class FilterError : public InputError {
 public:
  FilterError(std::string_view text, std::size_t position, std::size_t length, std::string message);

  /// Both count bytes of the filter's text.
  std::size_t position() const { return position_; }
  std::size_t length() const { return length_; }
  /// One line that is safe to print, with the suggestion if there is one.
  const std::string& message() const { return message_; }

 private:
  std::size_t position_;
  std::size_t length_;
  std::string message_;
};

/// True, false, or undecided because a limit has kept values from the filter. Undecided is no match.
struct FilterAnswer {
  bool matches = false;
  Limit undecided_by = Limit::none;

  bool is_decided() const { return undecided_by == Limit::none; }
  /// Undecided stays undecided.
  FilterAnswer negated() const { return {is_decided() && !matches, undecided_by}; }
};

/// Asks the items in turn, until one gives the decided answer `wanted`. Without one, the result is the opposite, unless
/// an item was undecided. So this is `or` for true, and `and` for false.
template <typename Items, typename Question>
FilterAnswer find_answer(bool wanted, const Items& items, Question ask) {
  Limit limit = Limit::none;
  for (const auto& item : items) {
    const FilterAnswer answer = ask(item);
    if (answer.is_decided() && answer.matches == wanted) return answer;
    limit = first_of(limit, answer.undecided_by);
  }
  return {limit == Limit::none && !wanted, limit};
}

/// It keeps working memory from row to row, so each thread needs its own copy.
class Filter {
 public:
  /// Matches everything, as a blank text does.
  Filter();
  Filter(const Filter& other);
  Filter(Filter&& other) noexcept;
  Filter& operator=(Filter other) noexcept;
  ~Filter();

  /// Throws FilterError.
  static Filter compile(std::string_view text);

  bool empty() const { return !evaluator_; }
  FilterAnswer ask(const Row& row) const;
  bool matches(const Row& row) const { return ask(row).matches; }
  /// Whether later rows can change the result, so that only rows from a finished index give all of it.
  bool needs_whole_capture() const;
  /// Whether it asks if a packet was answered. That is never known in a single pass, while most findings are.
  bool needs_answers() const;
  bool reads(Field field) const;

 private:
  std::unique_ptr<filter::Evaluator> evaluator_;
};

/// The name of a field, or a path into payloads. Throws InputError.
FieldPath parse_field_path(std::string_view text);

}  // namespace mqttscope
