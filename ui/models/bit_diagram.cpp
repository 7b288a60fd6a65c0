#include "ui/models/bit_diagram.h"

#include "dissector/query/tree/node_text.h"
#include "ui/models/plain_text.h"

namespace mqttscope::ui {
namespace {

/// The bits of a byte follow the node that owns it, with at most a few findings between them.
constexpr std::size_t reach_of_flags = 40;

QString short_label(Field field) {
  switch (field) {
    case Field::username_flag: return BitDiagram::tr("User");
    case Field::password_flag: return BitDiagram::tr("Pass");
    case Field::retain:
    case Field::will_retain: return BitDiagram::tr("Ret");
    case Field::clean_session: return BitDiagram::tr("Clean");
    case Field::retain_reserved:
    case Field::options_reserved:
    case Field::connect_reserved: return BitDiagram::tr("Res");
    case Field::session_present: return BitDiagram::tr("SP");
    case Field::retain_handling: return BitDiagram::tr("Handling");
    case Field::retain_as_published: return BitDiagram::tr("RAP");
    case Field::no_local: return BitDiagram::tr("NL");
    case Field::will_qos:
    case Field::options_qos: return BitDiagram::tr("QoS");
    default: break;
  }
  const std::string_view name = info_of(field).name;
  return to_qt(name.substr(name.rfind('.') + 1)).toUpper();
}

QString weight_of(std::size_t place) {
  constexpr std::array<const char16_t*, 4> weights{u"1", u"128", u"128\u00b2", u"128\u00b3"};
  return QString::fromUtf16(weights[place % weights.size()]);
}

}  // namespace

bool BitDiagram::isVarint(std::size_t item) const {
  const Field field = details_.tree()[item].field;
  if (field != Field::property_number) return field == Field::remaining_length || field == Field::property_length;
  const Node* property = details_.node(details_.item(item).parent);
  return property != nullptr && property->field == Field::subscription_id;
}

std::vector<BitGroup> BitDiagram::groupsAt(std::size_t offset) const {
  const ByteSpan* span = layer_.spanAt(offset);
  if (span == nullptr) return {};
  if (isVarint(span->node)) {
    const QString weight = tr("Value \u00d7 %1").arg(weight_of(offset - span->range.offset));
    return {{0x80, span->node, tr("More"), tr("More")}, {0x7f, span->node, weight, weight}};
  }
  const Tree& tree = details_.tree();
  std::vector<BitGroup> groups;
  for (std::size_t index = span->node; index < std::min(tree.size(), span->node + reach_of_flags); ++index) {
    const Node& node = tree[index];
    const ByteRange range = layer_.rangeOf(node);
    if (!node.masked || node.hidden || !range.contains(offset)) continue;
    const auto mask = static_cast<std::uint8_t>(mask_of(node.field) >> (8 * (range.end() - 1 - offset)));
    // Flags take the place of the field that holds them.
    std::erase_if(groups, [mask](const BitGroup& group) { return (group.mask & mask) != 0; });
    if (mask != 0) groups.push_back({mask, index, to_qt(info_of(node.field).label), short_label(node.field)});
  }
  return groups;
}

QString BitDiagram::noteOf(const ByteSpan& span) const {
  const Node& node = details_.tree()[span.node];
  const Node* parent = details_.node(details_.item(span.node).parent);
  QString label = to_qt(info_of(node.field).label);
  if (parent != nullptr && (node.field == Field::property_number || node.field == Field::named_property_number)) {
    label = to_qt(info_of(parent->field).label);
  }
  if (!isVarint(span.node)) {
    const QString value = to_qt(display_value(details_.tree(), span.node));
    if (node.field == Field::property_id) return value;
    if (node.field == Field::header_flags && parent != nullptr) {
      return label + u'\n' + to_qt(display_value(details_.tree(), details_.item(span.node).parent));
    }
    return tr("%1: %2").arg(label, value);
  }
  QStringList terms;
  for (std::size_t place = 0; place < span.range.length; ++place) {
    const QString digit = QString::number(layer_.bytes()[span.range.offset + place] & 0x7f);
    terms << (place == 0 ? digit : tr("%1\u00d7%2").arg(digit, weight_of(place)));
  }
  const QString total = grouped(node.number);
  return label + u'\n' + (terms.size() == 1 ? total : tr("%1 = %2").arg(terms.join(tr(" + ")), total));
}

}  // namespace mqttscope::ui
