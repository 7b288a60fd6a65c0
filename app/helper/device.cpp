#include "app/helper/device.h"

#include <arpa/inet.h>
#include <pcap/pcap.h>

#include <array>

namespace mqttscope::helper {
namespace {

using ErrorBuffer = std::array<char, PCAP_ERRBUF_SIZE>;

void apply_filter(pcap_t* handle, const std::string& filter, bool only_compile) {
  bpf_program program{};
  const bool compiled = ::pcap_compile(handle, &program, filter.c_str(), 1, PCAP_NETMASK_UNKNOWN) == 0;
  const bool set = compiled && (only_compile || ::pcap_setfilter(handle, &program) == 0);
  ::pcap_freecode(&program);
  if (set) return;
  const bool for_display = filter.find("mqtt.") != std::string::npos || filter.find("tcp.port") != std::string::npos;
  throw CaptureError("the capture filter \"" + filter + "\" is wrong: " + ::pcap_geterr(handle) + " (" +
                     (for_display ? "that is a display filter; this" : "it") +
                     " takes pcap syntax, such as \"tcp port 1883\")");
}

std::string address_text(const sockaddr* address) {
  std::array<char, INET6_ADDRSTRLEN> text{};
  if (address == nullptr) return "";
  if (address->sa_family == AF_INET) {
    ::inet_ntop(AF_INET, &reinterpret_cast<const sockaddr_in*>(address)->sin_addr, text.data(), text.size());
  } else if (address->sa_family == AF_INET6) {
    ::inet_ntop(AF_INET6, &reinterpret_cast<const sockaddr_in6*>(address)->sin6_addr, text.data(), text.size());
  }
  return text.data();
}

}  // namespace

Device::Device(std::string name, const DeviceSettings& settings) : name_(std::move(name)) {
  // libpcap takes some names for the address of a D-Bus socket, and this step has privilege.
  if (name_.find_first_of("/=") != std::string::npos || name_.starts_with("dbus")) fail("that is no network interface");
  ErrorBuffer error{};
  pcap_t* handle = ::pcap_create(name_.c_str(), error.data());
  if (handle == nullptr) fail(error.data());
  handle_.reset(handle, ::pcap_close);
  ::pcap_set_snaplen(handle, settings.snap_length);
  ::pcap_set_promisc(handle, settings.promiscuous ? 1 : 0);
  ::pcap_set_timeout(handle, batch_timeout_ms);
  ::pcap_set_buffer_size(handle, settings.buffer_size);
  if (::pcap_set_tstamp_precision(handle, PCAP_TSTAMP_PRECISION_NANO) == 0) tick_ = 1;
  activate();
  // It names the interface of each frame. A filter is compiled for a link type, so this comes first.
  if (name_ == "any") ::pcap_set_datalink(handle, DLT_LINUX_SLL2);
  if (::pcap_setnonblock(handle, 1, error.data()) != 0) fail(error.data());
}

void Device::set_filter(const std::string& filter) {
  if (!filter.empty()) apply_filter(handle_.get(), filter, false);
}

bool Device::read(Frame& frame) {
  pcap_pkthdr* header = nullptr;
  const std::uint8_t* data = nullptr;
  const int status = ::pcap_next_ex(handle_.get(), &header, &data);
  if (status < 0) throw CaptureError("the capture on " + name_ + " has ended: " + ::pcap_geterr(handle_.get()));
  if (status == 0) return false;
  frame.time = header->ts.tv_sec * second + header->ts.tv_usec * tick_;
  frame.data = {data, header->caplen};
  frame.wire_length = header->len;
  return true;
}

std::uint64_t Device::dropped() {
  pcap_stat counts{};
  // libpcap's own count has 32 bits, and wraps.
  if (::pcap_stats(handle_.get(), &counts) == 0) dropped_ += counts.ps_drop - static_cast<std::uint32_t>(dropped_);
  return dropped_;
}

LinkType Device::link() const {
  const int link = ::pcap_datalink(handle_.get());
  return link == DLT_RAW ? LinkType::raw : static_cast<LinkType>(link);
}

std::uint32_t Device::snap_length() const { return static_cast<std::uint32_t>(::pcap_snapshot(handle_.get())); }

int Device::descriptor() const { return ::pcap_get_selectable_fd(handle_.get()); }

void Device::fail(const std::string& cause) const { throw CaptureError("cannot capture on " + name_ + ": " + cause); }

void Device::activate() {
  const int status = ::pcap_activate(handle_.get());
  if (status == PCAP_ERROR_PERM_DENIED) throw NotPermitted("cannot capture on " + name_ + ": permission denied");
  if (status == PCAP_ERROR_NO_SUCH_DEVICE) fail("there is no such interface; `mqttscope interfaces` lists them");
  if (status == PCAP_ERROR_IFACE_NOT_UP) fail("the interface is down");
  if (status < 0) fail(::pcap_geterr(handle_.get()));
}

void check_filter(const std::string& device, const std::string& filter) {
  const std::shared_ptr<pcap_t> handle(::pcap_open_dead(device == "any" ? DLT_LINUX_SLL2 : DLT_EN10MB, UINT16_MAX),
                                       ::pcap_close);
  apply_filter(handle.get(), filter, true);
}

std::string list_devices() {
  ErrorBuffer error{};
  pcap_if_t* first = nullptr;
  if (::pcap_findalldevs(&first, error.data()) != 0)
    throw CaptureError(std::string("cannot list the interfaces: ") + error.data());
  const std::unique_ptr<pcap_if_t, decltype(&::pcap_freealldevs)> owner(first, ::pcap_freealldevs);
  std::string lines;
  for (const pcap_if_t* device = first; device != nullptr; device = device->next) {
    const std::string name = device->name;
    // These carry no IP.
    if (name.starts_with("dbus") || name.starts_with("bluetooth") || name.starts_with("usbmon")) continue;
    lines += name + ((device->flags & PCAP_IF_UP) != 0 ? "\tup\t" : "\tdown\t");
    for (const pcap_addr* entry = device->addresses; entry != nullptr; entry = entry->next) {
      lines += address_text(entry->addr) + ' ';
    }
    lines += '\t' + std::string(device->description != nullptr ? device->description : "") + '\n';
  }
  return lines;
}

}  // namespace mqttscope::helper
