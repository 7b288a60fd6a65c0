// The user's choices of payload formats, as the settings keep them and the dialog edits them.
#pragma once

#include <QStringList>
#include <memory>

#include "dissector/payload/choices.h"

namespace mqttscope::ui {

class Settings;

struct PayloadSettings {
  QStringList descriptorSets;
  QStringList choices;  ///< Spelled as for --payload. A later one wins.

  static PayloadSettings from(const Settings& settings);
  void save(Settings& settings) const;
  void append(const PayloadChoices& more);
  /// Leaves out what cannot be used, and says why in `problems`.
  std::shared_ptr<const PayloadChoices> compile(QStringList& problems,
                                                std::size_t memory_budget = usual_memory_budget) const;
};

}  // namespace mqttscope::ui
