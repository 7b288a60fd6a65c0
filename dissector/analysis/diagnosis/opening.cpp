#include "dissector/analysis/diagnosis/opening.h"

#include <utility>

#include "capture/tcp/greeting.h"
#include "capture/tunnel/proxy_header.h"
#include "dissector/base/text/suggest.h"
#include "dissector/mqtt/framing/detection.h"

namespace mqttscope {
namespace {

Speech speech_of(Bytes start, Side sender) {
  switch (recognise_greeting(start)) {
    case Greeting::tls: return Speech::tls;
    case Greeting::http: return Speech::http;
    case Greeting::ssh: return Speech::ssh;
    default: break;
  }
  if (sender == Side::client) return version_asked_for(start) ? Speech::mqtt : Speech::other;
  const HeaderView view(start);
  const bool is_alert = view.u16(0) == 0x1503 && view.u16(3) == 2;
  if (is_alert) return Speech::tls;
  // To what it cannot read as a request, a web server may answer with a bare page.
  const std::string_view text = as_text(start);
  if (text.starts_with("<html") || text.starts_with("<!DOCTYPE")) return Speech::http;
  return view.u8(0) == 0x20 && view.u8(1) >= 2 && view.u8(2) <= 1 && start.size() >= 4 ? Speech::mqtt : Speech::other;
}

bool asks_for_mqtt(Bytes start, Speech speech) {
  if (speech != Speech::tls && speech != Speech::http) return false;
  const std::string_view text = as_text(head(start, 2 * kib));
  if (speech == Speech::tls) {
    // The length of the list comes first, which a host name's label does not have.
    return text.find(std::string_view("\0\x05\x04mqtt", 7)) != std::string::npos ||
           text.find("x-amzn-mqtt-ca") != std::string::npos;
  }
  const std::string lower = to_lower(text);
  const std::size_t header = lower.find("\nsec-websocket-protocol:");
  return header != std::string::npos && lower.find("mqtt", header) < lower.find('\r', header);
}

}  // namespace

Opening::Opening(const Segment& first, const Frame& frame)
    : client(first.source),
      server(first.destination),
      first_time(frame.time),
      first_frame(frame.number),
      client_next(first.sequence) {
  if (first.has(tcp_flag::syn) && first.has(tcp_flag::ack)) {
    std::swap(client, server);
    client_next = first.acknowledgement;
  }
}

bool Opening::add(const Segment& segment, const Frame& frame) {
  return segment.source == client ? add_from_client(segment, frame) : add_from_server(segment, frame);
}

bool Opening::add_from_client(const Segment& segment, const Frame& frame) {
  std::uint32_t sequence = segment.sequence;
  if (segment.has(tcp_flag::syn)) {
    client_next = spoke_frame == 0 ? ++sequence : client_next;
    if (syns == 0 || frame.time - first_time >= syn_span + 200 * millisecond) {
      ++syns;
      syn_span = frame.time - first_time;
      answer_frame = frame.number;
    }
  } else if (segment.has(tcp_flag::ack)) {
    established = true;
  }
  if (!segment.payload.empty() && spoke == Speech::nothing) {
    if (static_cast<std::int32_t>(sequence - client_next) < 0) return true;
    if (sequence != client_next) return false;
    if (spoke_frame == 0) spoke_frame = frame.number;
    spoke_time = frame.time;
    const ProxyHeader proxy = parse_proxy_header(segment.payload);
    proxied |= proxy.status == ProxyHeader::Status::complete;
    client_next += segment.length();
    const Bytes content = after(segment.payload, proxy.size);
    if (!content.empty()) spoke = speech_of(content, Side::client);
    // Small clients write a CONNECT field by field.
    if (!content.empty() && content.size() < 10 && content[0] == 0x10 && syns > 0) spoke = Speech::mqtt;
    names_mqtt = asks_for_mqtt(content, spoke);
    if (spoke == Speech::other || answer != Speech::nothing) return false;
  }
  if (!segment.has(tcp_flag::fin | tcp_flag::rst)) return true;
  if (accepted && spoke_frame != 0 && segment.acknowledgement == server_first && frame.time - spoke_time >= second) {
    silence = Silence::outwaited;
    answer_frame = frame.number;
  }
  return false;
}

bool Opening::add_from_server(const Segment& segment, const Frame& frame) {
  if (segment.has(tcp_flag::syn)) {
    accepted = established = true;
    server_first = segment.sequence + 1;
    return true;
  }
  if (segment.has(tcp_flag::rst) && !established && syns > 0) {
    if (segment.has(tcp_flag::ack)) silence = Silence::refused;
    established = silence != Silence::refused;
    answer_frame = frame.number;
    return false;
  }
  established = true;
  if (answer != Speech::nothing) return !segment.has(tcp_flag::fin | tcp_flag::rst);
  // The capture lacks the server's first bytes.
  if (accepted && segment.sequence != server_first) return false;
  if (segment.length() > 0) {
    answer = speech_of(segment.payload, Side::server);
    answer_frame = frame.number;
    // An SSH server speaks first.
    return spoke == Speech::nothing && answer == Speech::ssh;
  }
  if (!segment.has(tcp_flag::fin | tcp_flag::rst)) return true;
  if (accepted) silence = Silence::closed;
  answer_frame = frame.number;
  return false;
}

}  // namespace mqttscope
