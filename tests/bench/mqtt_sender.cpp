// Plays both ends of MQTT 3.1.1 connections on loopback, with one packet in each frame.
//
//   mqtt_sender flood RATE SECONDS   Publishes RATE times a second on one connection; 0 is as fast as it can.
//   mqtt_sender churn RATE SECONDS   Opens RATE connections a second, each with a new client id and a new topic.
//
// It prints the number of MQTT packets and the seconds that they took.
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <chrono>
#include <cstdio>
#include <string>
#include <system_error>
#include <thread>

#include "capture/os/file.h"

namespace mqttscope {
namespace {

using namespace std::string_literals;
using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

void require(bool done, const char* step) {
  if (!done) throw std::system_error(errno, std::generic_category(), step);
}

/// These two are for lengths under 128.
std::string field(const std::string& text) { return "\0"s + static_cast<char>(text.size()) + text; }
std::string packet(int first_byte, const std::string& body = "") {
  return std::string{static_cast<char>(first_byte), static_cast<char>(body.size())} + body;
}

os::File new_socket() {
  os::File socket(::socket(AF_INET, SOCK_STREAM, 0));
  const int on = 1;
  require(::setsockopt(socket.handle(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) == 0, "socket");
  ::setsockopt(socket.handle(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  return socket;
}

class Sender {
 public:
  Sender() {
    address_.sin_family = AF_INET;
    address_.sin_port = htons(1883);
    address_.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    require(::bind(listener_.handle(), address(), sizeof address_) == 0, "bind");
    require(::listen(listener_.handle(), 1) == 0, "listen");
  }

  void connect(const std::string& id, bool clean) {
    client_ = new_socket();
    require(::connect(client_.handle(), address(), sizeof address_) == 0, "connect");
    server_ = os::File(::accept(listener_.handle(), nullptr, nullptr));
    exchange(packet(0x10, field("MQTT") + (clean ? "\4\2\0\0"s : "\4\0\0\0"s) + field(id)), packet(0x20, "\0\0"s));
  }

  void disconnect() {
    send(client_, packet(0xe0));
    receive(server_);
    // The server closes first, so that the client's port is free at once.
    server_ = os::File();
    client_ = os::File();
  }

  void publish_burst(int count) {
    static const std::string publish = packet(0x30, field("plant/line-4/pump-7/flow") + R"({"litres":42.5})");
    for (int sent = 0; sent < count; ++sent) send(client_, publish);
    receive(server_);
  }

  /// Leaves a session, a subscription and a retained message for the validator to remember.
  void visit(std::uint64_t number) {
    const std::string id = "device-" + std::to_string(number);
    connect(id, false);
    exchange(packet(0x82, "\0\1"s + field(id + "/commands/#") + '\1'), packet(0x90, "\0\1\1"s));
    exchange(packet(0x33, field(id + "/state") + "\0\2online"s), packet(0x40, "\0\2"s));
    disconnect();
  }

  std::uint64_t packets() const { return packets_; }

 private:
  const sockaddr* address() const { return reinterpret_cast<const sockaddr*>(&address_); }

  void exchange(const std::string& request, const std::string& answer) {
    send(client_, request);
    receive(server_);
    send(server_, answer);
    receive(client_);
  }

  void send(const os::File& from, const std::string& bytes) {
    // MSG_EOR keeps the kernel from joining packets in one segment.
    require(::send(from.handle(), bytes.data(), bytes.size(), MSG_EOR) == std::ssize(bytes), "send");
    unread_ += bytes.size();
    ++packets_;
  }

  void receive(const os::File& at) {
    require(::recv(at.handle(), buffer_.data(), unread_, MSG_WAITALL) == static_cast<ssize_t>(unread_), "receive");
    unread_ = 0;
  }

  sockaddr_in address_{};
  os::File listener_ = new_socket();
  os::File client_;
  os::File server_;
  std::array<char, 4 * kib> buffer_{};
  std::size_t unread_ = 0;
  std::uint64_t packets_ = 0;
};

void run(bool flood, double rate, Seconds length) {
  const int step = flood ? 32 : 1;
  Sender sender;
  const Clock::time_point start = Clock::now();
  if (flood) sender.connect("pump-7", true);
  for (std::uint64_t done = 0; Clock::now() - start < length; done += static_cast<std::uint64_t>(step)) {
    if (rate > 0) std::this_thread::sleep_until(start + Seconds(static_cast<double>(done) / rate));
    if (flood) {
      sender.publish_burst(step);
    } else {
      sender.visit(done);
    }
  }
  if (flood) sender.disconnect();
  std::printf("%s %f\n", std::to_string(sender.packets()).c_str(), Seconds(Clock::now() - start).count());
}

}  // namespace
}  // namespace mqttscope

int main(int argc, char** argv) {
  try {
    const std::string mode = argc == 4 ? argv[1] : "";
    if (mode != "flood" && mode != "churn") throw std::invalid_argument("usage: mqtt_sender flood|churn RATE SECONDS");
    mqttscope::run(mode == "flood", std::stod(argv[2]), mqttscope::Seconds(std::stod(argv[3])));
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "mqtt_sender: %s\n", error.what());
    return 1;
  }
}
