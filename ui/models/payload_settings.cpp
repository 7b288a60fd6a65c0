#include "ui/models/payload_settings.h"

#include <QFileInfo>
#include <QJsonArray>

#include "dissector/base/text/text_file.h"
#include "ui/models/plain_text.h"
#include "ui/models/settings.h"

namespace mqttscope::ui {
namespace {

constexpr const char* sets_key = "descriptor_sets";
constexpr const char* choices_key = "payload_formats";

void put_last(QStringList& list, const QString& entry) {
  list.removeAll(entry);
  list << entry;
}

}  // namespace

PayloadSettings PayloadSettings::from(const Settings& settings) {
  return {settings.strings(sets_key), settings.strings(choices_key)};
}

void PayloadSettings::save(Settings& settings) const {
  settings.setValue(sets_key, QJsonArray::fromStringList(descriptorSets));
  settings.setValue(choices_key, QJsonArray::fromStringList(choices));
}

void PayloadSettings::append(const PayloadChoices& more) {
  for (const std::string& path : more.descriptor_paths()) {
    put_last(descriptorSets, QFileInfo(QFile::decodeName(path.c_str())).absoluteFilePath());
  }
  for (const PayloadChoice& choice : more.choices()) put_last(choices, QString::fromStdString(choice.spelling()));
}

std::shared_ptr<const PayloadChoices> PayloadSettings::compile(QStringList& problems, std::size_t memory_budget) const {
  const auto compiled = std::make_shared<PayloadChoices>();
  compiled->memory_budget = memory_budget;
  const auto attempt = [&](const auto& step) {
    try {
      step();
    } catch (const InputError& error) {
      problems << to_qt(error.what());
    }
  };
  for (const QString& path : descriptorSets) {
    attempt([&] { compiled->add_descriptor_set(QFile::encodeName(path).toStdString()); });
  }
  for (const QString& choice : choices) attempt([&] { compiled->add(choice.toStdString()); });
  return compiled;
}

}  // namespace mqttscope::ui
