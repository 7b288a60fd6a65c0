#include "dissector/base/rule_parameters.h"

#include <charconv>

#include "dissector/base/text/escape.h"
#include "dissector/base/text/suggest.h"
#include "dissector/base/text/text_file.h"
#include "dissector/base/text/time_text.h"

namespace mqttscope {

void RuleParameters::set(std::string_view id, std::string_view seconds) {
  constexpr double longest = 1e7;
  std::string known;
  for (std::size_t index = 0; index < all_parameters.size(); ++index) {
    known += (known.empty() ? "" : ", ") + all_parameters[index].id();
    if (all_parameters[index].id() != to_lower(id)) continue;
    double value = 0;
    const auto [end, error] = std::from_chars(seconds.data(), seconds.data() + seconds.size(), value);
    const std::string_view unit = seconds.substr(static_cast<std::size_t>(end - seconds.data()));
    if (error != std::errc() || !(unit.empty() || unit == "s" || unit == " s") || !(value >= 0 && value <= longest))
      throw InputError(quote(seconds) + " is not a number of seconds, such as 30 or 0.5");
    values_[index] = static_cast<Nanos>(value * second);
    return;
  }
  throw InputError("there is no parameter " + quote(id) + ". The parameters are " + known);
}

void RuleParameters::set(std::string_view setting) {
  const std::size_t equals = setting.find('=');
  if (equals == std::string_view::npos) throw InputError(quote(setting) + " is not like message-not-delivered.wait=30");
  set(setting.substr(0, equals), setting.substr(equals + 1));
}

std::vector<std::string> RuleParameters::changed() const {
  std::vector<std::string> settings;
  for (std::size_t index = 0; index < values_.size(); ++index) {
    if (values_[index]) settings.push_back(all_parameters[index].id() + '=' + seconds_text(*values_[index], 9));
  }
  return settings;
}

void RuleParameters::fill_in(const RuleParameters& other) {
  for (std::size_t index = 0; index < values_.size(); ++index) {
    if (!values_[index]) values_[index] = other.values_[index];
  }
}

}  // namespace mqttscope
