#include "capture/live/live_capture.h"

#include <dlfcn.h>
#include <netinet/in.h>
#include <pcap/pcap.h>
#include <poll.h>

#include <array>
#include <atomic>
#include <chrono>
#include <optional>
#include <utility>

#include "capture/net/address.h"

namespace mqttscope {
namespace {

// Immediate mode would give each frame a slot of the largest size and drop bursts. A short timeout does not.
constexpr int batch_timeout_ms = 20;
constexpr int kernel_buffer_size = 32 * mib;
constexpr int snap_length = 256 * kib;

/// libpcap brings in D-Bus and systemd's libraries, which would add half to the start-up of commands that read files.
void* pcap_function(const char* name) {
  static void* const library = [] {
    void* debian = ::dlopen("libpcap.so.0.8", RTLD_NOW);
    return debian != nullptr ? debian : ::dlopen("libpcap.so.1", RTLD_NOW);
  }();
  void* function = library != nullptr ? ::dlsym(library, name) : nullptr;
  if (function == nullptr)
    throw CaptureError("live capture needs libpcap 1.5 or later; install the package libpcap0.8");
  return function;
}
#define PCAP(name)                                                                        \
  [] {                                                                                    \
    static const auto function = reinterpret_cast<decltype(&name)>(pcap_function(#name)); \
    return function;                                                                      \
  }()

using ErrorBuffer = std::array<char, PCAP_ERRBUF_SIZE>;
using Clock = std::chrono::steady_clock;

std::optional<Address> address_of(const sockaddr* address) {
  if (address == nullptr) return std::nullopt;
  const auto view = [](const auto& value) {
    return Bytes(reinterpret_cast<const std::uint8_t*>(&value), sizeof value);
  };
  if (address->sa_family == AF_INET) return Address(view(reinterpret_cast<const sockaddr_in*>(address)->sin_addr));
  if (address->sa_family == AF_INET6) return Address(view(reinterpret_cast<const sockaddr_in6*>(address)->sin6_addr));
  return std::nullopt;
}

class PcapSource final : public LiveSource {
 public:
  explicit PcapSource(const LiveOptions& options) : name_(options.interface) {
    ErrorBuffer error{};
    handle_.reset(PCAP(pcap_create)(name_.c_str(), error.data()));
    if (!handle_) fail(error.data());
    PCAP(pcap_set_snaplen)(handle_.get(), snap_length);
    PCAP(pcap_set_promisc)(handle_.get(), options.promiscuous ? 1 : 0);
    PCAP(pcap_set_timeout)(handle_.get(), batch_timeout_ms);
    PCAP(pcap_set_buffer_size)(handle_.get(), kernel_buffer_size);
    if (PCAP(pcap_set_tstamp_precision)(handle_.get(), PCAP_TSTAMP_PRECISION_NANO) == 0) tick_ = 1;
    activate();
    // The filter is compiled for a link type, so this comes first.
    if (name_ == "any") PCAP(pcap_set_datalink)(handle_.get(), DLT_LINUX_SLL2);
    link_ = static_cast<LinkType>(PCAP(pcap_datalink)(handle_.get()));
    if (!options.filter.empty()) set_filter(options.filter);
    if (PCAP(pcap_setnonblock)(handle_.get(), 1, error.data()) != 0) fail(error.data());
  }

  ReadStatus next(Frame& frame) override {
    // Frames sit in the kernel until their batch times out, so a stop waits that long before it believes the silence.
    if (stop_requested_ && !deadline_) deadline_ = Clock::now() + std::chrono::milliseconds(5 * batch_timeout_ms);
    for (bool waited = false;; waited = true) {
      if (read(frame)) return past_deadline(std::chrono::seconds(2)) ? ReadStatus::end : ReadStatus::ready;
      if (past_deadline({})) return ReadStatus::end;
      if (waited) return ReadStatus::idle;
      if (!std::exchange(drained_, true)) return ReadStatus::drained;
      pollfd waiting{PCAP(pcap_get_selectable_fd)(handle_.get()), POLLIN, 0};
      ::poll(&waiting, 1, idle_wait_ms);
    }
  }

  SourceFlaws flaws() const override {
    pcap_stat counts{};
    PCAP(pcap_stats)(handle_.get(), &counts);
    return {false, counts.ps_drop};
  }

  void stop() override { stop_requested_ = true; }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    throw CaptureError("cannot capture on " + name_ + ": " + cause);
  }

  void activate() {
    const int status = PCAP(pcap_activate)(handle_.get());
    if (status == PCAP_ERROR_NO_SUCH_DEVICE) fail("there is no such interface; `mqttscope interfaces` lists them");
    if (status == PCAP_ERROR_PERM_DENIED) fail("permission denied; capturing needs root or the CAP_NET_RAW capability");
    if (status == PCAP_ERROR_IFACE_NOT_UP) fail("the interface is down");
    if (status < 0) fail(PCAP(pcap_geterr)(handle_.get()));
  }

  void set_filter(const std::string& filter) {
    bpf_program program{};
    const bool compiled = PCAP(pcap_compile)(handle_.get(), &program, filter.c_str(), 1, PCAP_NETMASK_UNKNOWN) == 0;
    const bool set = compiled && PCAP(pcap_setfilter)(handle_.get(), &program) == 0;
    PCAP(pcap_freecode)(&program);
    if (!set) {
      throw CaptureError("the capture filter \"" + filter + "\" is wrong: " + PCAP(pcap_geterr)(handle_.get()) +
                         " (it takes pcap syntax, such as \"tcp port 1883\")");
    }
  }

  bool past_deadline(Clock::duration extra) const { return deadline_ && Clock::now() > *deadline_ + extra; }

  bool read(Frame& frame) {
    pcap_pkthdr* header = nullptr;
    const std::uint8_t* data = nullptr;
    const int status = PCAP(pcap_next_ex)(handle_.get(), &header, &data);
    if (status < 0) fail(PCAP(pcap_geterr)(handle_.get()));
    if (status == 0) return false;
    drained_ = false;
    frame = Frame();
    frame.number = ++frames_;
    frame.time = header->ts.tv_sec * second + header->ts.tv_usec * tick_;
    frame.data = {data, header->caplen};
    frame.wire_length = header->len;
    frame.link = link_;
    return true;
  }

  std::string name_;
  std::unique_ptr<pcap_t, decltype(&pcap_close)> handle_{nullptr, PCAP(pcap_close)};
  LinkType link_ = LinkType::ethernet;
  Nanos tick_ = microsecond;
  std::uint64_t frames_ = 0;
  bool drained_ = false;
  std::atomic<bool> stop_requested_ = false;
  std::optional<Clock::time_point> deadline_;
};

}  // namespace

std::vector<NetworkInterface> list_interfaces() {
  ErrorBuffer error{};
  pcap_if_t* first = nullptr;
  if (PCAP(pcap_findalldevs)(&first, error.data()) != 0) {
    throw CaptureError(std::string("cannot list the interfaces: ") + error.data());
  }
  const std::unique_ptr<pcap_if_t, decltype(&pcap_freealldevs)> owner(first, PCAP(pcap_freealldevs));
  std::vector<NetworkInterface> interfaces;
  for (const pcap_if_t* device = first; device != nullptr; device = device->next) {
    NetworkInterface& interface = interfaces.emplace_back();
    interface.name = device->name;
    if (device->description != nullptr) interface.description = device->description;
    interface.up = (device->flags & PCAP_IF_UP) != 0;
    interface.loopback = (device->flags & PCAP_IF_LOOPBACK) != 0;
    for (const pcap_addr* entry = device->addresses; entry != nullptr; entry = entry->next) {
      if (const auto address = address_of(entry->addr)) interface.addresses.push_back(to_string(*address));
    }
  }
  return interfaces;
}

std::unique_ptr<LiveSource> open_live(const LiveOptions& options) { return std::make_unique<PcapSource>(options); }

}  // namespace mqttscope
