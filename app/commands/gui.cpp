// `gui`: hands over to the window's own program, so that this one needs no Qt.
#include "app/cli/input_options.h"
#include "capture/os/process.h"
#include "capture/tls/keys.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/text_file.h"
#include "dissector/payload/choices.h"

namespace mqttscope {
namespace {

constexpr const char* window_program = "mqttscope-gui";

class GuiCommand final : public Command {
 public:
  GuiCommand() : Command("gui", "Open the window") {}

  void declare(Arguments& arguments) override {
    input_.declare(arguments);
    arguments.option(
        "-Y,--display-filter", "FILTER", [this](const std::string& text) { filter_ = text; },
        "Start with this display filter");
    arguments.propose(propose_fields);
  }

  int run() override {
    std::vector<std::string> words{window_program};
    for (const std::uint16_t port : input_.dissect.ports) words.push_back("--port=" + std::to_string(port));
    if (input_.dissect.version) words.push_back("--mqtt-version=" + std::string(name_of(*input_.dissect.version)));
    for (const std::string& path : input_.dissect.tls_keys->files()) words.push_back("--keylog=" + path);
    for (const ByteBuffer& key : input_.dissect.tls_keys->psks()) words.push_back("--psk=" + hex(key));
    for (const std::string& path : input_.dissect.payloads->descriptor_paths()) words.push_back("--proto=" + path);
    for (const PayloadChoice& choice : input_.dissect.payloads->choices())
      words.push_back("--payload=" + choice.spelling());
    for (const StatedBroker& broker : input_.dissect.brokers) {
      words.emplace_back("--broker=");
      for (const Endpoint& listener : broker)
        words.back() += (listener.port != 0 ? to_string(listener) : to_string(listener.address)) + ',';
    }
    words.push_back("--memory=" + std::to_string(input_.dissect.memory_budget / kib) + 'K');
    for (const std::string& setting : input_.dissect.parameters.changed()) words.push_back("--set=" + setting);
    if (input_.merge) words.emplace_back("--merge");
    if (!filter_.empty()) words.push_back("--display-filter=" + filter_);
    words.emplace_back("--");
    words.insert(words.end(), input_.paths.begin(), input_.paths.end());

    const std::error_code error = os::replace_process(std::move(words));
    throw InputError(std::string("cannot start ") + window_program + ": " + error.message() +
                     "; install the package mqttscope-gui, or build with MQTTSCOPE_GUI");
  }

 private:
  InputOptions input_;
  std::string filter_;
};

}  // namespace

std::unique_ptr<Command> make_gui_command() { return std::make_unique<GuiCommand>(); }

}  // namespace mqttscope
