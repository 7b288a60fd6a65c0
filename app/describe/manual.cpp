// Writes the manual pages: one for the program, and one for each command.
#include <fstream>
#include <sstream>

#include "app/describe/outline.h"

namespace mqttscope {
namespace {

constexpr const char* program_sections = R"(.SH EXIT STATUS
.TP
.B 0
Success.
.TP
.B 1
What was checked has failed.
.TP
.B 2
The usage was wrong, or the input could not be read.
.TP
.B 3
There was no MQTT to validate.
.SH ENVIRONMENT
.TP
.B SSLKEYLOGFILE
A TLS key log, used besides those of \fB\-\-keylog\fR.
.TP
.B NO_COLOR
Turns colours off. They appear only on a terminal in any case.
.SH FILES
Below the prefix of the installation, which is \fI/usr\fR for the packages:
.TP
.I share/doc/mqttscope
The full manual.
.TP
.I share/mqttscope/samples
Captures to try.
)";

constexpr const char* permission_section = R"(.SH PERMISSION
Only the helper program \fBmqttscope\-capture\fR, which lies beside \fBmqttscope\fR, needs privilege.
Installing grants none. Grant it after installing and after each upgrade:
.PP
.EX
  sudo setcap cap_net_raw=ep /usr/bin/mqttscope\-capture
.EE
.PP
Anyone who may run that file can then see all traffic.
For another prefix, the error of a capture without permission gives the path.
)";

/// So that it is shown, and can be copied, as it is written.
std::string roff(std::string_view text) {
  std::string result = text.starts_with('.') ? "\\&" : "";
  for (const char letter : text) {
    switch (letter) {
      case '\\': result += "\\e"; break;
      case '-': result += "\\-"; break;
      case '\'': result += "\\(aq"; break;
      case '`': result += "\\(ga"; break;
      default: result += letter;
    }
  }
  return result;
}

std::string page_head(const std::string& name, const std::string& summary) {
  return ".TH " + roff(name) + " 1 \"\" \"mqttscope " MQTTSCOPE_VERSION "\"\n.nh\n.ad l\n.SH NAME\n" + roff(name) +
         " \\- " + roff(summary) + "\n.SH SYNOPSIS\n";
}

/// Indented lines keep their layout, and what follows the first empty line is no longer an example.
std::string example_sections(const std::string& examples) {
  if (examples.empty()) return "";
  std::string text = ".SH EXAMPLES\n";
  bool in_notes = false;
  std::istringstream lines(examples);
  for (std::string line; std::getline(lines, line);) {
    if (line.empty()) {
      text += in_notes ? ".PP\n" : ".SH NOTES\n";
      in_notes = true;
    } else {
      text += line.starts_with(' ') ? ".EX\n" + roff(line) + "\n.EE\n" : roff(line) + '\n';
    }
  }
  return text;
}

std::string command_page(Command& command) {
  const Outline outline = outline_of(command);
  const Parameter* words = outline.find("");
  std::string usage = "[\\fIOPTIONS\\fR]";
  if (words != nullptr) usage += " [\\fI" + roff(words->value_name) + "\\fR...]";
  if (outline.takes_command) usage += " [\\fB\\-\\-\\fR \\fICOMMAND\\fR...]";
  std::string page = page_head("mqttscope-" + command.name(), command.summary());
  page += ".B mqttscope " + command.name() + '\n' + usage + '\n';
  if (command.name() == "gui") page += ".br\n.B mqttscope\\-gui\n" + usage + '\n';
  page += ".SH OPTIONS\n";
  for (const Parameter& parameter : outline.parameters) {
    std::string label;
    for (const std::string& name : parameter.names) label += (label.empty() ? "\\fB" : ", \\fB") + roff(name) + "\\fR";
    if (!parameter.value_name.empty())
      label += (label.empty() ? "\\fI" : " \\fI") + roff(parameter.value_name) + "\\fR";
    page += ".TP\n" + label + '\n' + roff(parameter.help) + '\n';
  }
  page += example_sections(outline.examples);
  if (command.name() == "capture") page += permission_section;
  return page + ".SH SEE ALSO\n.BR mqttscope (1)\n";
}

std::string program_page(const Commands& commands) {
  std::string page = page_head("mqttscope", "A dissector and analyzer for MQTT");
  page +=
      ".B mqttscope\n\\fICOMMAND\\fR [\\fIOPTIONS\\fR]\n.br\n.B mqttscope\n\\fB\\-\\-help\\fR | \\fB\\-\\-version\\fR\n"
      ".SH DESCRIPTION\nFinds MQTT 3.1, 3.1.1 and 5.0 in a capture or on an interface, explains every byte, checks the "
      "traffic against the standard, and says why a connection failed.\n.SH COMMANDS\n";
  for (const auto& command : commands) {
    page += ".TP\n.B " + command->name() + '\n' + roff(command->summary()) + "; see\n.BR mqttscope\\-" +
            command->name() + " (1)\n";
  }
  return page + program_sections;
}

void save_page(const std::string& path, const std::string& page) {
  std::ofstream file(path);
  if (!(file << page << std::flush)) throw std::runtime_error("cannot write " + path);
}

}  // namespace

void write_manual(const Commands& commands, const std::string& folder) {
  save_page(folder + "/mqttscope.1", program_page(commands));
  for (const auto& command : commands)
    save_page(folder + "/mqttscope-" + command->name() + ".1", command_page(*command));
}

}  // namespace mqttscope
