// `interfaces`: the devices that can be captured on.
#include "capture/live/interfaces.h"

#include "app/cli/command.h"
#include "app/cli/console.h"
#include "dissector/base/text/escape.h"

namespace mqttscope {
namespace {

class InterfacesCommand final : public Command {
 public:
  InterfacesCommand() : Command("interfaces", "List the network interfaces") {}

  void declare(Arguments& /*arguments*/) override {}

  int run() override {
    TextTable table({"Name", "State", "Addresses", "Description"});
    for (const NetworkInterface& interface : list_interfaces()) {
      std::string addresses;
      for (const std::string& address : interface.addresses) addresses += (addresses.empty() ? "" : " ") + address;
      table.add({printable(interface.name), interface.up ? "up" : "down", addresses, printable(interface.description)});
    }
    Output out;
    table.write(out.text(), output_style());
    out.flush();
    return exit_status::success;
  }
};

}  // namespace

std::unique_ptr<Command> make_interfaces_command() { return std::make_unique<InterfacesCommand>(); }

}  // namespace mqttscope
