#include "dissector/mqtt/framing/boundary.h"

#include <algorithm>
#include <array>
#include <cstdlib>

#include "dissector/base/text/utf8.h"
#include "dissector/mqtt/framing/evidence.h"
#include "dissector/mqtt/framing/header_check.h"
#include "dissector/mqtt/varint.h"

namespace mqttscope {
namespace {

/// Senders write whole packets, so segments tend to start and end with one.
constexpr int alignment_bits = 8;
/// A chain this strong stands even if a fault of its sender ends it.
constexpr int overwhelming_bits = 400;
constexpr int most_bits = 1 << 20;

constexpr auto could_be_first_byte = [] {
  std::array<bool, 256> table{};
  for (unsigned byte = 0x10; byte < table.size(); ++byte) {
    const PacketType type = type_of(static_cast<std::uint8_t>(byte));
    const unsigned flags = byte & 0x0f;
    table[byte] = type == PacketType::publish ? (flags & 6) != 6 && (flags & 0x0e) != 8 : flags == required_flags(type);
  }
  return table;
}();

bool ends_segment(const Run& run, std::size_t offset) {
  return std::binary_search(run.segment_ends.begin(), run.segment_ends.end(), offset);
}

/// Where segments are tiny, every byte starts one, and that proves nothing.
bool starts_segment(const Run& run, std::size_t start, std::size_t packet_size) {
  constexpr std::size_t roomy = 12;
  const auto next_end = std::upper_bound(run.segment_ends.begin(), run.segment_ends.end(), start);
  if (next_end == run.segment_ends.end()) return false;
  const std::size_t size = *next_end - start + (*next_end == run.bytes.size() ? run.cut_length : 0);
  return size >= std::min(packet_size, roomy) && (start == 0 || ends_segment(run, start));
}

class ChainWalk {
 public:
  ChainWalk(const Run& run, const Expectation& expectation, std::size_t start)
      : run_(run), expectation_(expectation), offset_(start) {
    chain_.start = start;
    chain_.sender = expectation.sender;
  }

  std::optional<Chain> walk() {
    while (offset_ < run_.bytes.size()) {
      const Evidence next = weigh(run_.bytes.subspan(offset_), expectation_.version);
      if (!fits(next)) {
        if (chain_.bits < overwhelming_bits || !chain_.solid) return std::nullopt;
        break;
      }
      if (!add(next)) break;
    }
    if (first_is_doubtful() && chain_.complete > 1) {
      chain_.start += first_.size;
      chain_.sender = later_sender_ ? later_sender_ : expectation_.sender;
    }
    return chain_;
  }

 private:
  bool fits(const Evidence& next) const {
    if (next.verdict == Evidence::Verdict::impossible) return false;
    if (next.verdict == Evidence::Verdict::faulty && previous_.verdict != Evidence::Verdict::ordinary) return false;
    if (next.sender && chain_.sender && next.sender != chain_.sender) return false;
    if (next.type == PacketType::connect) return chain_.complete == 0 && expectation_.may_connect;
    return previous_.type != PacketType::disconnect;
  }

  /// False if the packet runs past the bytes at hand.
  bool add(const Evidence& next) {
    if (next.size == 0) return false;
    if (chain_.complete == 0) {
      first_ = next;
      chain_.starts_segment = !expectation_.ragged && starts_segment(run_, offset_, next.size);
      if (chain_.starts_segment) chain_.bits += alignment_bits;
    } else if (first_.packet_id != 0 && next.packet_id != 0 && std::abs(next.packet_id - first_.packet_id) <= 16) {
      first_has_neighbour_ = true;
    }
    // Sound and image data repeat two or four bytes, which may happen to be a packet.
    const bool repeats = !next.solid && next.type == previous_.type && next.packet_id == previous_.packet_id &&
                         !(ends_segment(run_, offset_) && ends_segment(run_, offset_ + next.size));
    if (next.verdict == Evidence::Verdict::faulty) chain_.bits -= 16;
    if (!repeats) chain_.bits = std::min(most_bits, chain_.bits + next.bits);
    chain_.v5_lean = std::clamp(chain_.v5_lean + next.v5_lean, -most_bits, most_bits);
    chain_.solid |= next.solid;
    if (next.sender) chain_.sender = next.sender;
    if (next.sender && chain_.complete > 0) later_sender_ = next.sender;
    previous_ = next;

    const std::size_t end = offset_ + next.size;
    const bool whole = end <= run_.bytes.size();
    chain_.ends_segment = whole ? ends_segment(run_, end) : end == run_.bytes.size() + run_.cut_length;
    if (chain_.ends_segment && !repeats && !(whole && ends_segment(run_, end - 1))) chain_.bits += alignment_bits;
    chain_.complete += whole ? 1 : 0;
    offset_ = end;
    return whole;
  }

  /// One payload in some thousands ends in bytes that read as a short packet, and the true chain then continues it.
  bool first_is_doubtful() const {
    if (first_.solid || first_.bits > 24 || chain_.starts_segment || first_has_neighbour_) return false;
    if (first_.packet_id != 0 && first_.packet_id < 256) return false;
    const std::size_t before = chain_.start;
    if (run_.passed_over + before < 4) return false;
    const std::size_t sample = std::min<std::size_t>(before, 16);
    return sample < 8 || !looks_like_text(as_text(run_.bytes.subspan(before - sample, sample)));
  }

  const Run& run_;
  const Expectation& expectation_;
  std::size_t offset_;
  Chain chain_;
  Evidence first_;
  Evidence previous_;
  std::optional<Side> later_sender_;  ///< As the packets after the first show it.
  bool first_has_neighbour_ = false;
};

/// Marks the starts along a broken chain, since each of them would break at the same place.
void rule_out(const Run& run, std::size_t start, std::vector<bool>& ruled_out) {
  constexpr int worth_marking = 8;
  int count = 0;
  for (std::size_t size = 0; start < run.bytes.size() && header_fault(run.bytes.subspan(start)).empty();
       start += size) {
    const Evidence next = weigh(run.bytes.subspan(start), std::nullopt);
    size = next.size;
    if (size == 0 || next.solid || next.verdict != Evidence::Verdict::ordinary) return;
    if (++count < worth_marking) continue;
    ruled_out.resize(run.bytes.size());
    ruled_out[start] = true;
  }
}

}  // namespace

bool Chain::credible() const {
  if (complete == 0) return solid && starts_segment && bits >= 32;
  return bits >= (starts_segment && ends_segment ? 32 : 34);
}

bool Chain::sure() const {
  return bits >= 56 && (complete > 2 || (complete > 0 && starts_segment && (ends_segment || complete > 1)));
}

std::optional<Chain> follow_chain(const Run& run, const Expectation& expectation, std::size_t start) {
  return ChainWalk(run, expectation, start).walk();
}

Search find_boundary(const Run& run, const Expectation& expectation, std::size_t from, std::size_t until) {
  constexpr int rival_bits = 30;
  constexpr int giant_bits = 40;
  constexpr int most_rivals = 16;
  Search search;
  search.first_open = search.first_promising = run.bytes.size();
  std::vector<bool> ruled_out;
  int rivals = 0;
  for (std::size_t start = from; start < std::min(until, run.bytes.size()) && rivals < most_rivals; ++start) {
    if (!could_be_first_byte[run.bytes[start]] || !header_fault(run.bytes.subspan(start)).empty()) continue;
    if (!ruled_out.empty() && ruled_out[start]) continue;
    const std::optional<Chain> chain = follow_chain(run, expectation, start);
    if (!chain) {
      rule_out(run, start, ruled_out);
      continue;
    }
    search.first_open = std::min(search.first_open, start);
    const bool worth_the_wait = chain->bits >= rival_bits || declared_size(run.bytes.subspan(start)) <= 128 * kib;
    if ((chain->solid && worth_the_wait) || chain->credible())
      search.first_promising = std::min(search.first_promising, start);
    if (chain->credible() && (!search.best || chain->bits > search.best->bits + alignment_bits)) search.best = chain;
    if (chain->complete == 0 && chain->bits >= giant_bits && !search.giant) search.giant = chain;
    if (chain->sure()) {
      // An earlier packet that is still open could hold this chain in its payload.
      search.sure = rivals == 0;
      break;
    }
    if (chain->complete == 0 && chain->bits >= rival_bits) ++rivals;
    if (chain->complete > most_rivals) break;
  }
  return search;
}

bool has_likely_header(Bytes segment) {
  if (could_be_first_byte[segment[0]] && weigh(segment, std::nullopt).verdict == Evidence::Verdict::ordinary)
    return true;
  // A topic's length starts with a zero, which memchr finds quickly.
  constexpr int most_zeros = 256;
  const std::string_view text = as_text(segment);
  std::size_t zero = 1;
  for (int count = 0; count < most_zeros && (zero = text.find('\0', zero + 1)) < text.size() - 2; ++count) {
    if (text.size() < 4 || text[zero + 1] == 0 || text[zero + 2] < ' ') continue;
    for (std::size_t length_size = 1; length_size <= 4 && length_size < zero; ++length_size) {
      const Bytes start = segment.subspan(zero - length_size - 1);
      if (type_of(start[0]) == PacketType::publish && weigh(start, std::nullopt).solid) return true;
    }
  }
  return false;
}

}  // namespace mqttscope
