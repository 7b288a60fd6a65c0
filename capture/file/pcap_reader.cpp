// Reads pcap: both byte orders, both time resolutions, and the variants with longer record headers.
#include <array>
#include <cstdlib>

#include "capture/file/record_reader.h"

namespace mqttscope {
namespace {

constexpr std::uint32_t microsecond_magic = 0xa1b2c3d4;
constexpr std::uint32_t nanosecond_magic = 0xa1b23c4d;
constexpr std::uint32_t modified_magic = 0xa1b2cd34;
constexpr std::size_t file_header_size = 24;
constexpr std::size_t plain_record_header = 16;

template <ByteOrder Order>
class PcapReader final : public RecordReader {
 public:
  explicit PcapReader(std::uint32_t magic) : magic_(magic), tick_(magic == nanosecond_magic ? 1 : microsecond) {}

  ReadStatus next(InputBuffer& input, Frame& frame) override {
    if (!starts_with_ordinary_record(input.available())) [[unlikely]] {
      return fetch_and_take(input, frame);
    }
    take(input, frame);
    return ReadStatus::ready;
  }

 private:
  static constexpr std::size_t not_started = SIZE_MAX;

  static HeaderView header_of(Bytes record) { return HeaderView(record.first<plain_record_header>(), Order); }

  bool starts_with_ordinary_record(Bytes bytes) const {
    if (bytes.size() < record_header_) return false;
    const std::size_t size = header_of(bytes).u32(8);
    return size > 0 && size <= max_record_size && size <= bytes.size() - record_header_;
  }

  void take(InputBuffer& input, Frame& frame) const {
    const HeaderView header = header_of(input.available());
    const std::size_t size = header.u32(8);
    frame.time = header.u32(0) * second + header.u32(4) * tick_;
    frame.wire_length = header.u32(12);
    frame.data = input.available().subspan(record_header_, size);
    frame.position = input.position() + record_header_;
    frame.comment = {};
    frame.interface = 0;
    frame.link = link_;
    input.consume(record_header_ + size);
  }

  [[gnu::noinline]] ReadStatus fetch_and_take(InputBuffer& input, Frame& frame) {
    if (record_header_ == not_started) {
      if (const ReadStatus status = start(input); status != ReadStatus::ready) return status;
    }
    for (;; input.consume(record_header_)) {
      if (const ReadStatus status = input.fill(record_header_); status != ReadStatus::ready) return status;
      const HeaderView header = header_of(input.available());
      const std::uint32_t size = header.u32(8);
      if (size > max_record_size) reject(input, size);
      // A power cut leaves the end of a file filled with zeros.
      if (header.u64(0) == 0 && header.u64(8) == 0) continue;
      const ReadStatus status = input.fill(record_header_ + size);
      if (status == ReadStatus::ready) take(input, frame);
      return status;
    }
  }

  [[noreturn]] static void reject(const InputBuffer& input, std::uint32_t size) {
    throw CaptureError("the file is damaged at byte " + std::to_string(input.position()) + ": a record claims " +
                       std::to_string(size) + " bytes (was it copied in text mode? pcapfix may repair it)");
  }

  ReadStatus start(InputBuffer& input) {
    const ReadStatus status = input.fill(file_header_size + plain_record_header);
    if (status == ReadStatus::drained || status == ReadStatus::idle) return status;
    if (input.available().size() < file_header_size) throw CaptureError("the file ends inside its pcap header");
    // The upper half of the field describes a frame check sequence, which the IP length cuts off anyway.
    link_ = static_cast<LinkType>(HeaderView(input.available(), Order).u32(20) & 0xffff);
    input.consume(file_header_size);
    record_header_ = choose_record_header(input.available());
    return ReadStatus::ready;
  }

  /// Red Hat 6.1, Nokia and SuSE 6.3 lengthened the record header without changing the magic number.
  std::size_t choose_record_header(Bytes records) const {
    if (magic_ == nanosecond_magic) return plain_record_header;
    const auto sizes = magic_ == modified_magic ? std::array<std::size_t, 3>{24, 28, 24}
                                                : std::array<std::size_t, 3>{plain_record_header, 24, 20};
    std::size_t best = sizes[0];
    for (const std::size_t size : sizes) {
      if (fit(records, size) > fit(records, best)) best = size;
    }
    return best;
  }

  /// How well the first records line up if their headers have the given size.
  int fit(Bytes records, std::size_t header_size) const {
    constexpr int enough = 8;
    constexpr std::int64_t day = 86400;
    const std::int64_t first_second = HeaderView(records, Order).u32(0);
    for (int count = 0; count < enough; ++count) {
      const HeaderView header(records, Order);
      if (header.size() < plain_record_header) {
        const bool could_start_a_record = header.size() < 4 || std::abs(header.u32(0) - first_second) < day;
        return could_start_a_record ? enough : count;
      }
      const std::uint32_t size = header.u32(8);
      if (header.u32(4) > 1'000'000 || size == 0 || size > header.u32(12) || header.u32(12) > mib) return count;
      // A record that runs past the data proves less than one that ends with it, except in the usual layout.
      if (header_size + size > records.size()) return header_size == plain_record_header ? enough : count + 1;
      records = after(records, header_size + size);
    }
    return enough;
  }

  std::uint32_t magic_;
  Nanos tick_;
  std::size_t record_header_ = not_started;
  LinkType link_ = LinkType::ethernet;
};

}  // namespace

std::unique_ptr<RecordReader> make_pcap_reader(Bytes start) {
  for (const ByteOrder order : {ByteOrder::little, ByteOrder::big}) {
    const std::uint32_t magic = HeaderView(start, order).u32(0);
    if (magic == microsecond_magic || magic == nanosecond_magic || magic == modified_magic) {
      if (order == ByteOrder::big) return std::make_unique<PcapReader<ByteOrder::big>>(magic);
      return std::make_unique<PcapReader<ByteOrder::little>>(magic);
    }
  }
  return nullptr;
}

}  // namespace mqttscope
