// Puts IP fragments together again.
#pragma once

#include <list>
#include <map>
#include <optional>
#include <tuple>

#include "capture/frame.h"
#include "capture/net/address.h"

namespace mqttscope {

/// How long the fragments of a datagram wait for the rest.
constexpr Nanos fragment_lifetime = 30 * second;

struct Fragment {
  Address source;
  Address destination;
  std::uint32_t id = 0;
  std::uint8_t protocol = 0;
  std::size_t offset = 0;
  bool last = false;
  Bytes data;
  std::size_t missing = 0;  ///< Cut off the end of `data` by the snap length.
};

struct Datagram {
  ByteBuffer data;  ///< Up to the first byte that was not captured.
  std::size_t missing = 0;
  std::uint8_t protocol = 0;
};

/// A datagram that never completes is dropped in silence: TCP then reports its bytes as a gap.
class FragmentTable {
 public:
  /// Gives the datagram that this fragment completes.
  std::optional<Datagram> add(const Fragment& fragment, Nanos time);

 private:
  using Key = std::tuple<std::uint64_t, std::uint64_t, std::uint64_t, std::uint64_t, std::uint32_t>;
  struct Piece {
    ByteBuffer data;
    std::size_t length = 0;
  };
  struct Pending {
    Key key;
    Nanos started = 0;
    std::map<std::size_t, Piece> pieces;
    std::optional<std::size_t> length;
    std::size_t received = 0;
    std::size_t cost = 0;
    std::uint8_t protocol = 0;
  };
  using Entry = std::list<Pending>::iterator;

  Entry entry_for(const Fragment& fragment, Nanos time);
  void forget(Entry entry);
  static std::optional<Datagram> assemble(const Pending& pending);

  std::list<Pending> by_age_;
  std::map<Key, Entry> by_key_;
  std::size_t cost_ = 0;
};

}  // namespace mqttscope
