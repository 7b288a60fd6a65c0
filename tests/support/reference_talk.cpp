#include "tests/support/reference_talk.h"

#include <algorithm>

#include "tests/support/files.h"

namespace mqttscope::test {

Talk reference_talk(std::string_view server_address) {
  Talk talk(standard_port, server_address);
  talk.client("10 0d 0004 'MQTT' 04 02 0000 0001 'c'").server("20 02 00 00");
  talk.client("32 0c 0003 'a/b'").client("0001 'hello'").server("40 02 0001");
  talk.client("c0 00").server("d0 00").client("e0 00").close(Side::client).close(Side::server);
  return talk;
}

std::vector<std::string> reference_transcript() {
  return {"client 10 0d 00 04 4d 51 54 54 04 02 00 00 00 01 63",
          "server 20 02 00 00",
          "client 32 0c 00 03 61 2f 62 00 01 68 65 6c 6c 6f",
          "server 40 02 00 01",
          "client c0 00",
          "server d0 00",
          "client e0 00"};
}

std::map<int, std::string> tshark_types(const std::string& path) {
  std::map<int, std::string> types;
  const std::string options = " -n -Y mqtt -T fields -e tcp.srcport -e tcp.dstport -e mqtt.msgtype";
  for (const std::string& line : run("tshark -r " + shell_word(path) + options).lines()) {
    const std::vector<std::string> cells = split(line, '\t');
    std::string& list = types[std::max(std::stoi(cells.at(0)), std::stoi(cells.at(1)))];
    list += (list.empty() ? "" : ",") + cells.at(2);
  }
  return types;
}

}  // namespace mqttscope::test
