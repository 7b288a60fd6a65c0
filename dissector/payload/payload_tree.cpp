#include "dissector/payload/payload_tree.h"

#include <fmt/core.h>

#include <algorithm>

#include "dissector/base/fields/value_text.h"
#include "dissector/base/text/escape.h"
#include "dissector/base/text/utf8.h"
#include "dissector/payload/choices.h"
#include "dissector/payload/formats.h"
#include "dissector/payload/image.h"
#include "dissector/payload/inflate.h"
#include "dissector/payload/protobuf.h"
#include "dissector/payload/sparkplug/sparkplug_tree.h"

namespace mqttscope {
namespace {

using Fault = ValueWriter::Fault;

const PayloadChoices& choices_of(const Row& row) {
  static const PayloadChoices none;
  return row.payloads != nullptr ? *row.payloads : none;
}

Field root_of(PayloadFormat format) {
  switch (format) {
    case PayloadFormat::json: return Field::json;
    case PayloadFormat::cbor: return Field::cbor;
    case PayloadFormat::msgpack: return Field::msgpack;
    case PayloadFormat::protobuf: return Field::protobuf;
    case PayloadFormat::sparkplug: return Field::sparkplug;
    case PayloadFormat::image: return Field::image;
    default: return Field::content;
  }
}

/// Less the NUL that C programs often send along, or the rest of their buffer. A binary number may end in zeros too.
std::string_view text_in(Bytes bytes) {
  std::string_view text = as_text(bytes);
  const std::size_t unpadded = text.find_last_not_of('\0') + 1;
  if (text.size() > sizeof(std::uint64_t) && unpadded > 1) return text.substr(0, unpadded);
  if (text.size() > 1 && text.back() == '\0') text.remove_suffix(1);
  return text;
}

class PayloadDecoder {
 public:
  PayloadDecoder(const Row& row, const ApplicationMessage& message, Tree& tree, const PayloadLimits& limits)
      : row_(row), message_(message), tree_(tree), limits_(limits), choices_(choices_of(row)), origin_(row.bytes) {}

  void run() {
    add_sparkplug_topic(row_, message_.topic, tree_);
    const PayloadChoice* chosen = choices_.find(message_.topic);
    if (chosen != nullptr) tree_.add_text(Field::payload_decoded_as, name_of(chosen->format));
    if (chosen == nullptr || chosen->format != PayloadFormat::bytes) inflate();
    const PayloadFormat format = chosen != nullptr ? impose(*chosen) : detect();
    if (limit_ != Limit::none) tree_.stop_payload_at(limit_);
    tree_.add_text(Field::content_format, name_of(format)).hidden = true;
    if (!error_.empty()) {
      const std::size_t length = fault_offset_ < origin_.size() ? 1 : 0;
      tree_.add(Field::content_error, length > 0 ? source_ : Source::none, length > 0 ? fault_offset_ : 0, length)
          .value = as_bytes(tree_.keep(std::move(error_)));
    }
  }

 private:
  Node& add_whole(Field field) {
    const auto offset = static_cast<std::size_t>(message_.payload.data() - origin_.data());
    return tree_.add(field, source_, offset, message_.payload.size());
  }

  void inflate() {
    std::optional<Inflated> inflated =
        inflate_payload(compressible_part(message_), message_.complete, limits_.inflated_size);
    if (!inflated) return;
    add_whole(Field::content_compression).value = as_bytes(inflated->method);
    if (inflated->end == Inflated::End::too_large) {
      limit_ = Limit::memory;
      const bool whole_mib = limits_.inflated_size % mib == 0;
      error_ = whole_mib
                   ? fmt::format("it inflates to more than the limit of {} MiB", limits_.inflated_size / mib)
                   : fmt::format("it inflates to more than the limit of {}", count_of(limits_.inflated_size, "byte"));
    } else if (inflated->end != Inflated::End::whole) {
      error_ = message_.complete || inflated->end == Inflated::End::damaged
                   ? fmt::format("its {} stream is damaged or cut short", inflated->method)
                   : "the capture holds only its start";
    }
    // What came out before damage was noticed may be wrong.
    if (inflated->end == Inflated::End::damaged) return;
    tree_.set_inflated(std::move(inflated->bytes));
    source_ = Source::inflated;
    origin_ = message_.payload = tree_.inflated();
    message_.complete = inflated->end == Inflated::End::whole;
  }

  /// Adds the nodes, as far as the payload is of this format.
  std::optional<Fault> read(PayloadFormat format, const ProtoMessage* type = nullptr) {
    first_ = tree_.size();
    ValueWriter out(tree_, source_, origin_, root_of(format), limits_);
    const Bytes bytes = message_.payload;
    switch (format) {
      case PayloadFormat::json: read_json(bytes, message_.complete, out); break;
      case PayloadFormat::cbor: read_cbor(bytes, out); break;
      case PayloadFormat::msgpack: read_msgpack(bytes, out); break;
      case PayloadFormat::sparkplug: read_sparkplug(row_, message_, out); break;
      case PayloadFormat::protobuf:
        if (type != nullptr) out.note(type->name);
        read_protobuf(bytes, choices_.schema(), type, out);
        break;
      case PayloadFormat::image:
        if (!read_image()) out.fail(bytes, "it is no PNG, JPEG, GIF, BMP or WebP");
        break;
      case PayloadFormat::text:
      case PayloadFormat::bytes:
        // The start of "215" is no temperature of 21. The Payload node shows the same, unless it was compressed.
        if (!message_.complete) break;
        format == PayloadFormat::text ? out.text(bytes, text_in(bytes)) : out.bytes(bytes, bytes);
        tree_[first_].hidden = source_ != Source::inflated;
        break;
    }
    out.finish();
    return out.fault();
  }

  bool read_image() {
    const std::optional<ImageHeader> image = read_image_header(message_.payload);
    if (!image) return false;
    add_whole(Field::image).value = as_bytes(image->type);
    if (image->width == 0) return true;
    tree_.open();
    tree_.add_number(Field::image_width, image->width);
    tree_.add_number(Field::image_height, image->height);
    tree_.close();
    return true;
  }

  PayloadFormat accept(PayloadFormat format, const std::optional<Fault>& fault) {
    // Where nesting stopped the decoding, a larger budget would not help.
    if (fault) limit_ = first_of(fault->limit, limit_);
    if (!fault || !error_.empty()) return format;
    if (fault->kind == Fault::Kind::limit) {
      error_ = fault->reason + ", which is the limit";
    } else if (fault->kind == Fault::Kind::ended && !message_.complete) {
      error_ = "the capture holds only its start";
    } else {
      const auto start = static_cast<std::size_t>(message_.payload.data() - origin_.data());
      error_ = fmt::format("as {}, it fails at its byte {}: {}", info_of(root_of(format)).label,
                           std::max(fault->offset, start) - start, fault->reason);
    }
    fault_offset_ = fault->offset;
    return format;
  }

  PayloadFormat impose(const PayloadChoice& choice) {
    // An empty payload erases a retained message, whatever the topic's format.
    if (message_.payload.empty()) return accept(PayloadFormat::bytes, read(PayloadFormat::bytes));
    const Schema& schema = choices_.schema();
    const ProtoMessage* type = nullptr;
    if (choice.format == PayloadFormat::protobuf) {
      type = choice.message_type.empty() ? best_fit(message_.payload, schema) : schema.find(choice.message_type);
    }
    return accept(choice.format, read(choice.format, type));
  }

  PayloadFormat detect() {
    if (has_sparkplug_payload(message_.topic)) return impose({{}, PayloadFormat::sparkplug, {}});
    if (const std::optional<Property> content_type = message_.properties->find(PropertyId::content_type)) {
      if (const auto choice = choice_by_content_type(content_type->text, choices_.schema())) return impose(*choice);
    }
    if (read_image()) return PayloadFormat::image;
    const std::string_view text = text_in(message_.payload);
    const bool is_text = looks_like_text(text);
    if (passes_as_json(text)) return PayloadFormat::json;
    if (is_text && !text.starts_with('\n')) return impose({{}, PayloadFormat::text, {}});
    const Likeness cbor = likeness_to(PayloadFormat::cbor);
    const Likeness msgpack = likeness_to(PayloadFormat::msgpack);
    // Small numbers are the same in both, so a tie names neither, unless there is a limit to report.
    if (cbor != msgpack || cbor == Likeness::past_a_limit) {
      return impose({{}, cbor >= msgpack ? PayloadFormat::cbor : PayloadFormat::msgpack, {}});
    }
    if (message_.complete && is_protobuf()) return impose({{}, PayloadFormat::protobuf, {}});
    return impose({{}, is_text ? PayloadFormat::text : PayloadFormat::bytes, {}});
  }

  /// JSON with a mistake stays JSON once a key has shown what was meant. "[INFO] started" is text.
  bool passes_as_json(std::string_view text) {
    if (text.starts_with("\ufeff")) text.remove_prefix(3);
    text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
    if (!text.starts_with('{') && !text.starts_with('[') && !text.starts_with('"')) return false;
    const std::optional<Fault> fault = read(PayloadFormat::json);
    if (!fault || fault->kind == Fault::Kind::limit || text.starts_with("{\"") || (has_named_key() && text[0] != '"')) {
      accept(PayloadFormat::json, fault);
      return true;
    }
    tree_.truncate(first_);
    return false;
  }

  bool has_named_key() const {
    const auto is_named = [](const Node& node) {
      const std::string_view key = node.label != nullptr ? node.label->key : "";
      return !key.empty() && std::isalpha(static_cast<unsigned char>(key[0])) != 0 && key != "null" && key != "true" &&
             key != "false" && printable_ascii_prefix(key) == key.size();
    };
    return std::any_of(tree_.nodes().begin() + static_cast<std::ptrdiff_t>(first_), tree_.nodes().end(), is_named);
  }

  /// A few bytes often read as a list or a map by chance, so it takes more: some length, or better a key that is a
  /// word.
  enum class Likeness : std::uint8_t { none, long_enough, named_key, past_a_limit };

  Likeness likeness_to(PayloadFormat format) {
    constexpr std::size_t convincing_size = 8;
    const std::optional<Fault> fault = read(format);
    // A preview's limit is met by any run of small bytes, so there it proves no more than a cut does.
    const bool sampled = limits_.is_sample;
    const bool cut = fault && (fault->kind == Fault::Kind::ended ? !message_.complete
                                                                 : fault->kind == Fault::Kind::limit && sampled);
    Likeness likeness = Likeness::none;
    if (tree_.size() > first_ && tree_[first_].is_container()) {
      if (!fault && message_.payload.size() >= convincing_size) likeness = Likeness::long_enough;
      if (fault && fault->kind == Fault::Kind::limit && !sampled) likeness = Likeness::past_a_limit;
      if ((!fault || cut) && has_named_key()) likeness = Likeness::named_key;
    }
    tree_.truncate(first_);
    return likeness;
  }

  bool is_protobuf() const {
    const Bytes bytes = message_.payload;
    const std::size_t fields = plausible_fields(bytes);
    if (fields == 0) return false;
    if (best_fit(bytes, choices_.schema()) != nullptr) return true;
    // Most messages have one of their first fields.
    constexpr std::uint8_t tag_of_field_4 = 4 << 3;
    return bytes[0] < tag_of_field_4 && (fields > 2 || bytes.size() > (fields == 1 ? 9 : 5));
  }

  const Row& row_;
  ApplicationMessage message_;
  Tree& tree_;
  const PayloadLimits& limits_;
  const PayloadChoices& choices_;
  Source source_ = Source::packet;
  Bytes origin_;
  std::size_t first_ = 0;  ///< Of the nodes that were read last.
  std::string error_;
  Limit limit_ = Limit::none;
  std::size_t fault_offset_ = SIZE_MAX;
};

}  // namespace

PayloadLimits payload_limits_of(const Row& row) { return PayloadLimits::within(choices_of(row).memory_budget); }

void add_payload_nodes(const Row& row, Tree& tree, const PayloadLimits& limits) {
  if (const std::optional<ApplicationMessage> message = message_of(row)) {
    PayloadDecoder(row, *message, tree, limits).run();
  }
}

}  // namespace mqttscope
