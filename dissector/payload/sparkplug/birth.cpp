#include "dissector/payload/sparkplug/birth.h"

#include <algorithm>

namespace mqttscope::sparkplug {

const Definition* Definitions::find(const Metric& metric) const {
  if (const std::string_view name = metric.text(InMetric::name); !name.empty()) {
    const auto found = std::partition_point(by_name.begin(), by_name.end(),
                                            [&](const Definition& definition) { return definition.name < name; });
    return found != by_name.end() && found->name == name ? &*found : nullptr;
  }
  const std::optional<std::uint64_t> alias = metric.number(InMetric::alias);
  if (!alias) return nullptr;
  const auto found = std::lower_bound(by_alias.begin(), by_alias.end(), std::pair(*alias, std::size_t{0}));
  if (found == by_alias.end() || found->first != *alias) return nullptr;
  return &by_name[found->second];
}

bool Definitions::operator==(const Definitions& other) const { return by_name == other.by_name; }

template <typename In>
Definitions Birth::read(Bytes record, std::size_t depth) {
  Definitions result;
  for (Repeated metrics(record, In::metric); const std::optional<WireField> field = metrics.next();) {
    if (count_ == max_birth_metrics) {
      complete_ = false;
      break;
    }
    ++count_;
    const Metric metric(field->content);
    Definition definition{
        std::string(metric.text(InMetric::name)), metric.number(InMetric::alias), metric.datatype(), {}};
    if (const std::optional<WireField>& members = metric[InMetric::structure]; members && depth < max_nesting) {
      definition.members = read<InTemplate>(members->content, depth + 1);
    }
    memory_ += sizeof definition + definition.name.size() + sizeof(result.by_alias[0]);
    result.by_name.push_back(std::move(definition));
  }
  result.by_name.shrink_to_fit();
  std::stable_sort(result.by_name.begin(), result.by_name.end(),
                   [](const Definition& left, const Definition& right) { return left.name < right.name; });
  for (std::size_t index = 0; index < result.by_name.size(); ++index) {
    if (const std::optional<std::uint64_t> alias = result.by_name[index].alias)
      result.by_alias.emplace_back(*alias, index);
  }
  std::sort(result.by_alias.begin(), result.by_alias.end());
  return result;
}

Birth::Birth(Bytes payload, bool whole) : complete_(whole), metrics_(read<InPayload>(payload, 0)) {}

}  // namespace mqttscope::sparkplug
