// The command line program.
#include "app/cli/command.h"
#include "app/cli/console.h"
#include "app/cli/shortage.h"
#include "app/describe/outline.h"
#include "capture/os/signals.h"
#include "dissector/base/text/escape.h"

int main(int argc, char** argv) {
  using namespace mqttscope;
  os::report_closed_pipes_as_errors();
  exit_on_uncaught_shortage();
  try {
    Commands commands;
    for (const auto make :
         {make_read_command, make_validate_command, make_diagnose_command, make_stats_command, make_trace_command,
          make_capture_command, make_interfaces_command, make_export_command, make_decode_command, make_encode_command,
          make_rules_command, make_fields_command, make_gui_command}) {
      commands.push_back(make());
    }
    const std::string_view hidden_command = argc == 3 ? argv[1] : "";
    if (hidden_command == "__manual") {
      write_manual(commands, argv[2]);
      return exit_status::success;
    }
    if (hidden_command == "__complete") {
      Output out;
      out.text() = complete_line(commands, argv[2]);
      out.flush();
      return exit_status::success;
    }
    return run_command(commands, argc, argv);
  } catch (const ClosedPipe&) {
    return exit_status::success;
  } catch (const std::exception& error) {
    exit_if_shortage(error);
    remark(error.what());
  }
  return exit_status::unusable;
}
