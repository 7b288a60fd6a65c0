// `encode`: the bytes of a packet, from its named fields.
#include <fmt/core.h>

#include "app/cli/console.h"
#include "app/cli/input_options.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/text_file.h"
#include "dissector/engine/loose_packets.h"
#include "dissector/mqtt/encoder.h"

namespace mqttscope {
namespace {

constexpr const char* field_help =
    R"(  mqttscope encode CONNECT client_id=pump7 username=mqtt password=secret keep_alive=20
  mqttscope encode PUBLISH topic=a/b payload=hi qos=1 id=7 retain --format c
  mqttscope encode SUBSCRIBE id=1 filter=a/# qos=1 no_local --mqtt-version 5

Fields:
  CONNECT              client_id clean keep_alive username password will_topic will_payload will_qos will_retain
  CONNACK              session_present code
  PUBLISH              topic payload qos id dup retain
  PUBACK to PUBCOMP    id code
  SUBSCRIBE            id, and for each filter: filter qos no_local retain_as_published retain_handling
  UNSUBSCRIBE          id, and each filter
  SUBACK, UNSUBACK     id, and each code
  DISCONNECT, AUTH     code
  In 5.0               each property, as in session_expiry_interval=60, user_property=name=value or will.content_type=text
A value may hold \xNN, and NAME_hex= takes hex digits.)";

std::string as_c_array(Bytes bytes) {
  constexpr std::size_t per_line = 12;
  std::string text = fmt::format("const unsigned char packet[{}] = {{", bytes.size());
  for (std::size_t index = 0; index < bytes.size(); ++index) {
    text += fmt::format("{}0x{:02x},", index % per_line == 0 ? "\n    " : " ", bytes[index]);
  }
  return text + "\n};\n";
}

class EncodeCommand final : public Command {
 public:
  EncodeCommand() : Command("encode", "Build a packet from named fields") {}

  void declare(Arguments& arguments) override {
    arguments.positionals("WORDS", words_, "The packet type, then NAME=VALUE for each field");
    arguments.propose_words({"CONNECT", "CONNACK", "PUBLISH", "PUBACK", "PUBREC", "PUBREL", "PUBCOMP", "SUBSCRIBE",
                             "SUBACK", "UNSUBSCRIBE", "UNSUBACK", "PINGREQ", "PINGRESP", "DISCONNECT", "AUTH"});
    declare_version_option(arguments, version_, "The version: 3.1.1, or 5.0 if a field needs that");
    arguments.choice("-T,--format", {"hex", "c", "raw"}, format_, "Hex digits, a C array, or the bytes themselves");
    arguments.examples(field_help);
  }

  int run() override {
    if (words_.empty()) throw InputError("name a packet type and its fields; see `mqttscope encode --help`");
    const ByteBuffer bytes = build();
    Output out;
    if (format_ == "hex") out.text() = hex(bytes, " ") + '\n';
    if (format_ == "c") out.text() = as_c_array(bytes);
    if (format_ == "raw") out.text() = as_text(bytes);
    out.flush();
    // An illegal packet is what a test of a receiver needs, so it is built all the same.
    for_each_loose_packet(bytes, {version_, {}}, [](const Row& row) {
      for (const Finding& finding : row.findings) {
        if (finding.severity == Severity::note) continue;
        remark(fmt::format("{}: {} [{}]", name_of(finding.severity), finding.message, finding.reference.display()));
      }
    });
    return exit_status::success;
  }

 private:
  ByteBuffer build() {
    if (version_) return encode(words_, *version_);
    try {
      version_ = Version::v311;
      ByteBuffer bytes = encode(words_, *version_);
      if (type_of(bytes[0]) != PacketType::auth) return bytes;
    } catch (const InputError&) {
      // 5.0 has every field of 3.1.1, so a mistake is reported below too.
    }
    version_ = Version::v5;
    ByteBuffer bytes = encode(words_, *version_);
    remark("built as MQTT 5.0, which these fields need");
    return bytes;
  }

  std::vector<std::string> words_;
  std::optional<Version> version_;
  std::string format_ = "hex";
};

}  // namespace

std::unique_ptr<Command> make_encode_command() { return std::make_unique<EncodeCommand>(); }

}  // namespace mqttscope
