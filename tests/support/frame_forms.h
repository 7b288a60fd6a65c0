// The reference conversation behind every link, form of IP and tunnel.
#pragma once

#include <functional>

#include "tests/support/frames.h"

namespace mqttscope::test {

/// The frames that carry one IP packet.
using Pieces = std::vector<ByteBuffer>;
using Wrap = std::function<Pieces(const ByteBuffer& ip)>;

struct Form {
  std::string name;
  int link;
  Wrap wrap;
  bool ipv6 = false;
  bool tshark_reads_it = true;
};

std::vector<Form> links();
std::vector<Form> ip_forms();
std::vector<Form> tunnels();
/// Of 16 bytes, so that even the TCP header is split, and with the last one first.
Pieces fragmented(const ByteBuffer& ip);

Frames frames_in(const Form& form, int client_port);

}  // namespace mqttscope::test
