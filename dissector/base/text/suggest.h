// Finds the known word that a user probably meant.
#pragma once

#include <string>
#include <string_view>

namespace mqttscope {

class Suggestion {
 public:
  explicit Suggestion(std::string_view typed) : typed_(typed), distance_(typed.size() / 3 + 2) {}

  /// `known` must outlive this object.
  void consider(std::string_view known);
  /// Empty if nothing was near.
  std::string_view best() const { return best_; }

 private:
  std::string_view typed_;
  std::string_view best_;
  std::size_t distance_;
};

/// "; did you mean mqtt.topic?", or nothing for an empty suggestion.
std::string did_you_mean(std::string_view suggestion);

std::string to_lower(std::string_view text);

}  // namespace mqttscope
