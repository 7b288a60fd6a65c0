#include "dissector/diagnosis/diagnosis.h"

namespace mqttscope {
namespace {

struct Names {
  std::string_view id;
  std::string_view title;
};
constexpr auto diagnosis_names = std::to_array<Names>({
#define DIAGNOSIS(enumerator, id, title) {(id), (title)},
#include "dissector/diagnosis/diagnosis_list.inc"
#undef DIAGNOSIS
});

}  // namespace

std::string_view name_of(DiagnosisId id) { return diagnosis_names[static_cast<std::size_t>(id)].id; }

std::string_view title_of(DiagnosisId id) { return diagnosis_names[static_cast<std::size_t>(id)].title; }

}  // namespace mqttscope
