// The nodes of a frame and of its link, IP and TCP headers.
#include "capture/net/frame_decoder.h"
#include "dissector/query/tree/row_tree.h"

namespace mqttscope {
namespace {

/// Adds the fields of one header, at offsets from its start.
class HeaderNodes {
 public:
  HeaderNodes(Tree& tree, Field protocol, const Frame& frame, const Layer& layer)
      : tree_(tree), start_(layer.offset), bytes_(frame.data.subspan(layer.offset, layer.header_size)) {
    tree_.add(protocol, Source::frame, start_, bytes_.size()).value = bytes_;
    tree_.open();
  }
  HeaderNodes(const HeaderNodes&) = delete;
  HeaderNodes& operator=(const HeaderNodes&) = delete;
  ~HeaderNodes() { tree_.close(); }

  Node& add(Field field, std::size_t offset, std::size_t length) {
    const Bytes place = head(after(bytes_, offset), length);
    Node& node = tree_.add(field, Source::frame, start_ + offset, place.size());
    node.value = place;
    for (const std::uint8_t byte : head(place, 4)) node.number = node.number << 8 | byte;
    if (const std::uint32_t mask = mask_of(field); mask != 0) {
      node.number = (node.number & mask) >> __builtin_ctz(mask);
      node.masked = true;
    }
    return node;
  }
  /// With the field that stands for either end.
  void add_end(Field field, Field either, std::size_t offset, std::size_t length) {
    add(field, offset, length);
    add(either, offset, length).hidden = true;
  }
  void add_options(Field field, std::size_t offset) {
    if (bytes_.size() > offset) add(field, offset, bytes_.size() - offset);
  }
  Tree& tree() { return tree_; }
  std::size_t size() const { return bytes_.size(); }

 private:
  Tree& tree_;
  std::size_t start_;
  Bytes bytes_;
};

void add_ipv4(HeaderNodes header) {
  header.add(Field::ip_version, 0, 1);
  header.add(Field::ip_header_length, 0, 1).number *= 4;
  header.add(Field::ip_services, 1, 1);
  header.add(Field::ip_length, 2, 2);
  header.add(Field::ip_id, 4, 2);
  header.add(Field::ip_flags, 6, 1);
  header.tree().open();
  header.add(Field::ip_dont_fragment, 6, 1);
  header.add(Field::ip_more_fragments, 6, 1);
  header.tree().close();
  header.add(Field::ip_fragment_offset, 6, 2);
  header.add(Field::ip_ttl, 8, 1);
  header.add(Field::ip_protocol, 9, 1);
  header.add(Field::ip_checksum, 10, 2);
  header.add_end(Field::ip_source, Field::ip_address, 12, 4);
  header.add_end(Field::ip_destination, Field::ip_address, 16, 4);
  header.add_options(Field::ip_options, 20);
}

void add_ipv6(HeaderNodes header) {
  header.add(Field::ipv6_version, 0, 1);
  header.add(Field::ip_version, 0, 1).hidden = true;
  header.add(Field::ipv6_traffic_class, 0, 4);
  header.add(Field::ipv6_flow, 1, 3);
  header.add(Field::ipv6_payload_length, 4, 2);
  header.add(Field::ipv6_next_header, 6, 1);
  header.add(Field::ipv6_hop_limit, 7, 1);
  header.add_end(Field::ipv6_source, Field::ipv6_address, 8, 16);
  header.add_end(Field::ipv6_destination, Field::ipv6_address, 24, 16);
}

void add_segments(const Row& row, Tree& tree) {
  const bool in_own_frame = row.carriers.size() == 1 && row.carriers[0] == row.frame->number;
  if (row.carriers.empty() || in_own_frame) return;
  tree.add_number(Field::tcp_segment_count, row.carriers.size());
  tree.open();
  for (const std::uint64_t frame : row.carriers) tree.add_number(Field::tcp_segment, frame);
  tree.close();
}

void add_tcp(HeaderNodes header, const Row& row, const Layer& layer) {
  Tree& tree = header.tree();
  const StreamInfo& stream = row.connection->stream;
  // An event can be revealed by a frame of the other direction.
  const bool own = HeaderView(row.frame->data).u16(layer.offset) == row.source().port;
  const Direction direction = own ? row.direction : opposite(row.direction);
  const auto relative = [&](std::uint64_t raw, Direction of) {
    return static_cast<std::uint32_t>(raw) - stream.first_sequence[of] + 1;
  };
  header.add_end(Field::tcp_source_port, Field::tcp_port, 0, 2);
  header.add_end(Field::tcp_destination_port, Field::tcp_port, 2, 2);
  tree.add_number(Field::tcp_stream, stream.index);
  tree.add_number(Field::tcp_length, layer.payload_size);
  const std::uint32_t sequence = relative(header.add(Field::tcp_sequence_raw, 4, 4).number, direction);
  tree.add_number(Field::tcp_sequence, sequence);
  const int flags = HeaderView(row.frame->data).u8(layer.offset + 13);
  const std::size_t extent = layer.payload_size + ((flags & (tcp_flag::syn | tcp_flag::fin)) != 0 ? 1 : 0);
  tree.add_number(Field::tcp_next_sequence, static_cast<std::uint32_t>(sequence + extent)).hidden = true;
  const std::uint64_t acknowledgement = header.add(Field::tcp_ack_raw, 8, 4).number;
  const bool peer_known = stream.first_sequence[opposite(direction)] != 0 || stream.handshake_seen;
  tree.add_number(Field::tcp_ack, peer_known ? relative(acknowledgement, opposite(direction)) : 1);
  header.add(Field::tcp_header_length, 12, 1).number *= 4;
  header.add(Field::tcp_flags, 12, 2).masked = false;
  tree.open();
  for (const Field flag : {Field::tcp_flag_urg, Field::tcp_flag_ack, Field::tcp_flag_push, Field::tcp_flag_reset,
                           Field::tcp_flag_syn, Field::tcp_flag_fin}) {
    header.add(flag, 13, 1);
  }
  tree.close();
  header.add(Field::tcp_window, 14, 2);
  header.add(Field::tcp_checksum, 16, 2);
  header.add(Field::tcp_urgent_pointer, 18, 2);
  header.add_options(Field::tcp_options, 20);
  const std::size_t start = layer.offset + layer.header_size;
  if (const Bytes payload = head(after(row.frame->data, start), layer.payload_size); !payload.empty()) {
    tree.add(Field::tcp_payload, Source::frame, start, payload.size()).value = payload;
  }
  add_segments(row, tree);
}

/// Where the TCP header is not in the frame, as after IP fragmentation.
void add_tcp_from_connection(const Row& row, Tree& tree) {
  tree.add(Field::tcp);
  tree.open();
  for (const auto& [field, end] :
       {std::pair(Field::tcp_source_port, row.source()), std::pair(Field::tcp_destination_port, row.destination())}) {
    tree.add_number(field, end.port);
    tree.add_number(Field::tcp_port, end.port).hidden = true;
  }
  tree.add_number(Field::tcp_stream, row.connection->stream.index);
  add_segments(row, tree);
  tree.close();
}

void add_layer(const Row& row, Tree& tree, const Layer& layer) {
  const auto header = [&](Field protocol) { return HeaderNodes(tree, protocol, *row.frame, layer); };
  switch (layer.protocol) {
    case Protocol::ipv4: return add_ipv4(header(Field::ip));
    case Protocol::ipv6: return add_ipv6(header(Field::ipv6));
    case Protocol::tcp: return add_tcp(header(Field::tcp), row, layer);
    case Protocol::ethernet: {
      HeaderNodes ethernet = header(Field::eth);
      ethernet.add_end(Field::eth_destination, Field::eth_address, 0, 6);
      ethernet.add_end(Field::eth_source, Field::eth_address, 6, 6);
      ethernet.add(Field::eth_type, 12, 2);
      return;
    }
    case Protocol::vlan: {
      HeaderNodes vlan = header(Field::vlan);
      vlan.add(Field::vlan_priority, 0, 2);
      vlan.add(Field::vlan_id, 0, 2);
      vlan.add(Field::vlan_type, 2, 2);
      return;
    }
    case Protocol::linux_sll: {
      HeaderNodes cooked = header(Field::sll);
      cooked.add(Field::sll_packet_type, 0, 2);
      cooked.add(Field::sll_type, 14, 2);
      return;
    }
    case Protocol::linux_sll2: {
      HeaderNodes cooked = header(Field::sll);
      cooked.add(Field::sll_type, 0, 2);
      cooked.add(Field::sll_interface, 4, 4);
      cooked.add(Field::sll_packet_type, 10, 1);
      return;
    }
    case Protocol::udp: {
      HeaderNodes udp = header(Field::udp);
      udp.add_end(Field::udp_source_port, Field::udp_port, 0, 2);
      udp.add_end(Field::udp_destination_port, Field::udp_port, 2, 2);
      return;
    }
    default:
      tree.add(Field::layer, Source::frame, layer.offset, layer.header_size).value =
          as_bytes(name_of(layer.protocol).title);
  }
}

std::string protocol_list(const Row& row, const std::vector<Layer>& layers) {
  std::string list;
  for (const Layer& layer : layers) {
    list.append(name_of(layer.protocol).brief).append(":");
    if (layer.protocol == Protocol::ethernet || layer.protocol == Protocol::vlan ||
        layer.protocol == Protocol::linux_sll || layer.protocol == Protocol::linux_sll2) {
      list += "ethertype:";
    }
  }
  if (row.packet == nullptr) return list.substr(0, list.empty() ? 0 : list.size() - 1);
  if (row.connection->stream.tls) list += "tls:";
  if (row.connection->stream.websocket) list += "http:websocket:";
  return list + "mqtt";
}

}  // namespace

void add_frame_nodes(const Row& row, Tree& tree, TreeParts parts) {
  const Frame& frame = *row.frame;
  thread_local std::vector<Layer> layers;
  if (parts.headers) list_layers(frame, layers);

  Node& root = tree.add(Field::frame, Source::frame, 0, frame.data.size());
  root.number = frame.number;
  root.value = frame.data;
  tree.open();
  tree.add_number(Field::frame_number, frame.number);
  tree.add_number(Field::frame_time, static_cast<std::uint64_t>(frame.time));
  tree.add_number(Field::frame_time_epoch, static_cast<std::uint64_t>(frame.time));
  tree.add_number(Field::frame_time_relative, static_cast<std::uint64_t>(frame.time - row.capture_start));
  tree.add_number(Field::frame_time_delta, static_cast<std::uint64_t>(frame.time - frame.previous_time));
  tree.add_number(Field::frame_length, frame.wire_length);
  tree.add_number(Field::frame_captured_length, frame.data.size());
  tree.add_number(Field::frame_interface, frame.interface);
  if (parts.headers && parts.protocol_list) {
    tree.add_text(Field::frame_protocols, tree.keep(protocol_list(row, layers)));
  }
  if (!frame.comment.empty()) tree.add_text(Field::frame_comment, frame.comment);
  tree.close();
  if (!parts.headers) return;

  for (const Layer& layer : layers) add_layer(row, tree, layer);
  if (layers.empty() || layers.back().protocol != Protocol::tcp) add_tcp_from_connection(row, tree);
}

}  // namespace mqttscope
