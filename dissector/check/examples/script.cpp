#include "dissector/check/examples/script.h"

#include <fmt/core.h>

#include <set>

#include "dissector/base/text/escape.h"
#include "dissector/base/text/text_file.h"
#include "dissector/check/examples/sparkplug_notation.h"
#include "dissector/mqtt/encoder.h"
#include "dissector/mqtt/named_value.h"

namespace mqttscope {
namespace {

using Words = std::span<const std::string>;

/// Each word with a space before it.
std::string spaced(Words words) {
  std::string text;
  for (const std::string& word : words) text += ' ' + word;
  return text;
}

/// The value in " name=value".
std::string value_in(const std::string& fields, const std::string& name, const char* absent) {
  const std::size_t at = fields.find(' ' + name + '=');
  if (at == std::string::npos) return absent;
  const std::size_t start = at + name.size() + 2;
  return fields.substr(start, fields.find(' ', start) - start);
}

/// With the key and the answer of the example in RFC 6455.
ByteBuffer upgrade_head(Side side, std::string_view subprotocol) {
  std::string text = side == Side::client ? "GET /mqtt HTTP/1.1\r\nHost: broker\r\nSec-WebSocket-Version: 13\r\n"
                                            "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n"
                                          : "HTTP/1.1 101 Switching Protocols\r\n"
                                            "Sec-WebSocket-Accept: s3pPLMBiTxaQ9kYGzzhZRbK+xOo=\r\n";
  if (!subprotocol.empty()) text += fmt::format("Sec-WebSocket-Protocol:{}\r\n", subprotocol);
  text += "Upgrade: websocket\r\nConnection: Upgrade\r\n\r\n";
  return {text.begin(), text.end()};
}

/// A client's mask is all zeros, so that the packet stays legible.
ByteBuffer websocket_frame(Side side, bool as_text_frame, Bytes payload) {
  if (payload.size() > 125) throw InputError("a step over WebSocket holds at most 125 bytes");
  ByteBuffer frame(side == Side::client ? 6 : 2);
  frame[0] = as_text_frame ? 0x81 : 0x82;
  frame[1] = static_cast<std::uint8_t>(payload.size() | (side == Side::client ? 0x80U : 0U));
  append(frame, payload);
  return frame;
}

class ScriptReader {
 public:
  ScriptReader(Version version, Variant variant) : version_(version), variant_(variant) {}

  void read(Words words) {
    differs_ = !words.empty() && (words[0] == "-" || words[0] == "+");
    if (differs_ && (words[0] == "-") != (variant_ == Variant::bad)) return;
    if (differs_) words = words.subspan(1);
    if (!words.empty() && (words[0] == "3:" || words[0] == "5:")) {
      if ((words[0] == "5:") != (version_ == Version::v5)) return;
      words = words.subspan(1);
    }
    if (words.empty()) return;
    if (words.size() < 2) throw InputError(quote(words[0]) + " is not a whole step");
    if (words[0] == "wait") return wait(words[1]);
    connection_ = words[0];
    if (!connection_.ends_with('>') && !connection_.ends_with('<')) return expand(words[1], spaced(words.subspan(2)));
    connection_.pop_back();
    add(words[0].ends_with('>') ? Side::client : Side::server, spaced(words.subspan(1)).substr(1));
  }

  std::vector<ScriptStep> steps;

 private:
  void wait(const std::string& time) {
    const bool in_ms = time.ends_with("ms");
    const std::uint32_t count = NamedValue("wait=" + time.substr(0, time.find_first_of("ms"))).number(1'000'000);
    steps.push_back(
        {ScriptStep::Kind::wait, "", Side::client, "wait " + time, {}, in_ms ? count : count * 1000, differs_});
  }

  void add(Side side, const std::string& text) {
    ScriptStep step{ScriptStep::Kind::send, connection_, side, text, {}, 0, differs_};
    std::string_view rest = text;
    if (constexpr std::string_view prefix = "crossing "; rest.starts_with(prefix)) {
      step.kind = ScriptStep::Kind::send_crossing;
      rest.remove_prefix(prefix.size());
    }
    if (rest == "close" || rest == "reset") {
      step.kind = rest == "close" ? ScriptStep::Kind::close : ScriptStep::Kind::reset;
    } else if (constexpr std::string_view verb = "upgrade"; rest.starts_with(verb)) {
      step.bytes = upgrade_head(side, rest.substr(verb.size()));
      upgraded_.insert(connection_);
    } else {
      const bool as_text_frame = rest.starts_with("text ");
      if (as_text_frame) rest.remove_prefix(5);
      step.bytes =
          rest.starts_with("hex ") ? parse_hex(rest.substr(4)) : encode(expand_sparkplug_payloads(rest), version_);
      if (upgraded_.contains(connection_)) step.bytes = websocket_frame(side, as_text_frame, step.bytes);
    }
    steps.push_back(std::move(step));
  }

  void expand(const std::string& verb, const std::string& fields) {
    if (verb == "connects" || verb == "stores" || verb == "resumes") {
      handshake(fields, verb != "connects", verb == "resumes");
    } else if (verb == "subscribes" && !fields.empty()) {
      add(Side::client, "SUBSCRIBE id=9 filter=" + fields.substr(1));
      add(Side::server, "SUBACK id=9 code=" + value_in(fields, "qos", "0"));
    } else if (verb == "publishes" || verb == "receives") {
      deliver(verb == "publishes" ? Side::client : Side::server, fields);
    } else if (verb == "idles") {
      wait("15s");
      add(Side::client, "PINGREQ");
      add(Side::server, "PINGRESP");
    } else if (verb == "leaves" || verb == "drops") {
      if (verb == "leaves") add(Side::client, "DISCONNECT");
      add(Side::client, "close");
      add(Side::server, "close");
    } else {
      throw InputError("there is no step " + quote(verb));
    }
  }

  void handshake(const std::string& fields, bool lasting, bool present) {
    const std::size_t slash = fields.find(" / ");
    std::string connect = fields.substr(0, slash);
    if (connect.find(" client_id=") == std::string::npos) connect.insert(0, " client_id=" + connection_);
    if (lasting) connect += " clean=0";
    if (lasting && version_ == Version::v5 && connect.find(" session_expiry=") == std::string::npos) {
      connect += " session_expiry=3600";
    }
    add(Side::client, "CONNECT" + connect);
    add(Side::server, fmt::format("CONNACK{}{}", present && version_ != Version::v31 ? " session_present" : "",
                                  slash == std::string::npos ? "" : fields.substr(slash + 2)));
  }

  void deliver(Side sender, const std::string& fields) {
    add(sender, "PUBLISH" + fields);
    const std::string qos = value_in(fields, "qos", "0");
    const std::string id = " id=" + value_in(fields, "id", "1");
    if (qos == "1") add(opposite(sender), "PUBACK" + id);
    if (qos != "2") return;
    add(opposite(sender), "PUBREC" + id);
    add(sender, "PUBREL" + id);
    add(opposite(sender), "PUBCOMP" + id);
  }

  Version version_;
  Variant variant_;
  std::string connection_;
  std::set<std::string> upgraded_;
  bool differs_ = false;
};

}  // namespace

std::vector<ScriptStep> read_script(std::string_view script, Version version, Variant variant) {
  ScriptReader reader(version, variant);
  for (std::size_t end = 0; end != std::string_view::npos; script.remove_prefix(end + 1)) {
    end = script.find_first_of(";\n");
    reader.read(split_words(script.substr(0, end)));
  }
  return std::move(reader.steps);
}

}  // namespace mqttscope
